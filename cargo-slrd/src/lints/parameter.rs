//! Generic parameters of either sort, and where they occur.

use slrd_program::{Args, Generics, Lifetime, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parameter {
    Lifetime(u32),
    Type(u32),
}

impl Parameter {
    pub fn all(generics: &Generics) -> impl Iterator<Item = Parameter> + use<> {
        let lifetimes = (0..generics.lifetimes.len() as u32).map(Parameter::Lifetime);
        lifetimes.chain((0..generics.types.len() as u32).map(Parameter::Type))
    }

    pub fn name(self, generics: &Generics) -> &str {
        match self {
            Parameter::Lifetime(index) => &generics.lifetimes[index as usize],
            Parameter::Type(index) => &generics.types[index as usize],
        }
    }
}

/// Some parameters of one item.
#[derive(Clone, Debug, Default)]
pub struct Parameters(Vec<Parameter>);

impl Parameters {
    pub fn only(parameter: Parameter) -> Self {
        Parameters(vec![parameter])
    }

    pub fn of_type(ty: &Ty) -> Self {
        let mut found = Parameters::default();
        ty.mentions(&mut |part| {
            found.0.extend(written_in(part));
            false
        });
        found
    }

    /// Those that make up what `args` give for `parameter`: `'a` and `U`, where `Stack<&'a U>` stands for `Stack<T>`.
    pub fn of_argument(args: &Args, parameter: Parameter) -> Self {
        match parameter {
            Parameter::Type(index) => args.types.get(index as usize).map(Self::of_type).unwrap_or_default(),
            Parameter::Lifetime(index) => {
                Parameters(args.lifetimes.get(index as usize).and_then(named).into_iter().collect())
            }
        }
    }

    pub fn overlap(&self, other: &Parameters) -> bool {
        self.0.iter().any(|each| other.0.contains(each))
    }

    /// Whether the type is one of these, or takes one as a lifetime of its own.
    pub fn head(&self, ty: &Ty) -> bool {
        written_in(ty).any(|each| self.0.contains(&each))
    }

    pub fn occur_in(&self, ty: &Ty) -> bool {
        ty.mentions(&mut |part| self.head(part))
    }
}

fn written_in(ty: &Ty) -> impl Iterator<Item = Parameter> {
    let itself = if let Ty::Param(index) = ty { Some(Parameter::Type(*index)) } else { None };
    ty.lifetimes().iter().filter_map(named).chain(itself)
}

fn named(lifetime: &Lifetime) -> Option<Parameter> {
    if let Lifetime::Param(index) = lifetime { Some(Parameter::Lifetime(*index)) } else { None }
}
