//! Types and paths as the compiler prints them. They stay text, and are taken apart one level at a time.

use super::text::{last_group, split, split_once};

/// A printed type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type<'m>(pub &'m str);

/// The outermost level of a type.
#[derive(Debug, PartialEq, Eq)]
pub enum Shape<'m> {
    /// A struct, an enum, a primitive or a type parameter.
    Named(Path<'m>),
    Ref(Type<'m>),
    Ptr(Type<'m>),
    Tuple(Vec<Type<'m>>),
    Slice(Type<'m>),
    Array(Type<'m>),
    Closure(Location<'m>),
    /// A function item or pointer.
    Function,
    /// A trait object, with its first trait. The compiler prints auto traits last.
    Object(Path<'m>),
    /// An associated type, an `impl Trait`, a constant or `!`: its text does not say what it stands for.
    Hidden,
}

/// A path such as `a::B::<T>::c::<U>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path<'m> {
    /// Never empty. Besides names, there are `<impl …>`, `<… as …>` and `{closure#0}`.
    pub segments: Vec<Segment<'m>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment<'m> {
    pub name: &'m str,
    /// Lifetimes are left out.
    pub args: Vec<Type<'m>>,
}

/// Where something starts in the source. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'m> {
    pub file: &'m str,
    pub line: usize,
    pub column: usize,
}

impl<'m> Type<'m> {
    pub fn shape(self) -> Shape<'m> {
        let text = self.0;
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| text.starts_with(prefix));
        let within = |open: &str, close: char| text.strip_prefix(open)?.strip_suffix(close);
        if let Some(rest) = text.strip_prefix('&') {
            let rest = if rest.starts_with('\'') { rest.split_once(' ').map_or(rest, |(_, ty)| ty) } else { rest };
            Shape::Ref(Type(rest.strip_prefix("mut ").unwrap_or(rest)))
        } else if let Some(rest) = text.strip_prefix("*mut ").or(text.strip_prefix("*const ")) {
            Shape::Ptr(Type(rest))
        } else if starts(&["dyn ", "(dyn "]) && !text.ends_with(",)") {
            let bounds = within("(dyn ", ')').unwrap_or(&text["dyn ".len()..]);
            Shape::Object(Path::parse(split_once(bounds, " + ").map_or(bounds, |(first, _)| first)))
        } else if let Some(parts) = within("(", ')') {
            Shape::Tuple(split(parts, ",").into_iter().map(Type).collect())
        } else if let Some(inside) = within("[", ']') {
            split_once(inside, ";").map_or(Shape::Slice(Type(inside)), |(element, _)| Shape::Array(Type(element)))
        } else if let Some(location) = within("{closure@", '}').and_then(Location::parse) {
            Shape::Closure(location)
        } else if starts(&["fn(", "for<", "unsafe ", "extern "]) {
            Shape::Function
        } else if starts(&["impl ", "true", "false"]) || !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            Shape::Hidden
        } else {
            Shape::Named(Path::parse(text))
        }
    }

    /// The last name of its path.
    pub fn name(self) -> Option<&'m str> {
        if let Shape::Named(path) = self.shape() { Some(path.last().name) } else { None }
    }

    /// What is behind any number of references.
    pub fn peeled(self) -> Type<'m> {
        if let Shape::Ref(target) = self.shape() { target.peeled() } else { self }
    }

    /// What a reference or pointer points to, or what an array, a slice or a `Box` holds.
    pub fn inner(self) -> Option<Type<'m>> {
        match self.shape() {
            Shape::Ref(inner) | Shape::Ptr(inner) | Shape::Slice(inner) | Shape::Array(inner) => Some(inner),
            Shape::Named(path) => path.last().args.first().copied(),
            _ => None,
        }
    }
}

impl<'m> Path<'m> {
    pub fn parse(text: &'m str) -> Self {
        let arguments = |list| split(list, ",").into_iter().filter(|each| !is_lifetime(each)).map(Type).collect();
        let mut segments: Vec<Segment> = Vec::new();
        let parts = split(text, "::");
        for (index, &part) in parts.iter().enumerate() {
            // `f::<impl Trait>` has an argument, and `m::<impl Type>::f` a segment.
            let is_impl = part.starts_with("<impl ")
                && parts.get(index + 1).is_some_and(|next| !next.starts_with('<'))
                && segments.last().is_none_or(|last| !last.name.starts_with(char::is_uppercase))
                || part.starts_with("<impl at ");
            match (last_group(part, b'<', '>'), segments.last_mut()) {
                (Some(("", list)), Some(last)) if !is_impl => last.args = arguments(list),
                (Some((name, list)), _) if !name.is_empty() => segments.push(Segment::new(name, arguments(list))),
                _ => segments.push(Segment::new(part, Vec::new())),
            }
        }
        if segments.is_empty() {
            segments.push(Segment::new(text, Vec::new()));
        }
        Path { segments }
    }

    pub fn last(&self) -> &Segment<'m> {
        &self.segments[self.segments.len() - 1]
    }

    /// The segment before the last.
    pub fn owner(&self) -> Option<&Segment<'m>> {
        self.segments.iter().nth_back(1)
    }

    /// Of `<Type as Trait>::method`, the name of the trait.
    pub fn trait_name(&self) -> Option<&'m str> {
        Some(self.owner()?.as_qualified()?.1.last().name)
    }

    pub fn is_deref(&self) -> bool {
        matches!(self.trait_name(), Some("Deref" | "DerefMut"))
    }

    /// The path without its arguments.
    pub fn plain(&self) -> String {
        self.segments.iter().map(|segment| segment.name).collect::<Vec<_>>().join("::")
    }
}

impl<'m> Segment<'m> {
    fn new(name: &'m str, args: Vec<Type<'m>>) -> Self {
        Segment { name: name.strip_prefix("r#").unwrap_or(name), args }
    }

    /// Of `<Type as Trait>`.
    pub fn as_qualified(&self) -> Option<(Type<'m>, Path<'m>)> {
        let (ty, of_trait) = split_once(self.name.strip_prefix('<')?.strip_suffix('>')?, " as ")?;
        Some((Type(ty), Path::parse(of_trait)))
    }

    /// Of `<impl Type>` or `<Type>`.
    pub fn as_impl(&self) -> Option<Type<'m>> {
        let inside = self.name.strip_prefix('<')?.strip_suffix('>')?;
        Some(Type(inside.strip_prefix("impl ").unwrap_or(inside)))
    }

    /// Of `<impl at file:line:column: line:column>`.
    pub fn location(&self) -> Option<Location<'m>> {
        Location::parse(self.name.strip_prefix("<impl at ")?.strip_suffix('>')?)
    }
}

impl<'m> Location<'m> {
    fn parse(text: &'m str) -> Option<Self> {
        let mut parts = text.rsplit_once(": ")?.0.rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        Some(Location { file: parts.next()?, line, column })
    }
}

fn is_lifetime(argument: &str) -> bool {
    argument.starts_with('\'') && !argument.ends_with('\'')
}
