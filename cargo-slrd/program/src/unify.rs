//! Inference variables and unification. Lifetimes are carried along, and never compared.

use super::{IntTy, Ty};
use rustc_hash::FxHashSet;
use std::mem::discriminant;

/// How many nodes of a type are followed. A few lines can double a type again and again.
const MAX_NODES: usize = 2500;

#[derive(Default)]
pub struct Table {
    variables: Vec<Variable>,
    /// The variables that were bound, in order.
    trail: Vec<u32>,
    /// How often two types were taken to be equal only because one of them is not read.
    pub guesses: u32,
    /// Types that code which is not read may fix.
    exposed: Vec<Ty>,
}

struct Variable {
    kind: VariableKind,
    value: Option<Ty>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    General,
    Integer,
    Float,
}

#[derive(Clone, Copy)]
pub struct Mark {
    variables: usize,
    trail: usize,
    exposed: usize,
    guesses: u32,
}

impl Table {
    pub fn fresh(&mut self) -> Ty {
        self.fresh_of(VariableKind::General)
    }

    pub fn fresh_of(&mut self, kind: VariableKind) -> Ty {
        self.variables.push(Variable { kind, value: None });
        Ty::Infer(self.variables.len() as u32 - 1)
    }

    /// Makes the types equal, or changes nothing.
    pub fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        let mark = self.mark();
        let unified = self.equate(left, right, &mut { MAX_NODES });
        if !unified {
            self.roll_back(mark);
        }
        unified
    }

    pub fn unify_all(&mut self, left: &[Ty], right: &[Ty]) -> bool {
        self.unify(&Ty::Tuple(left.into()), &Ty::Tuple(right.into()))
    }

    fn equate(&mut self, left: &Ty, right: &Ty, nodes: &mut usize) -> bool {
        if !spend(nodes) {
            return false;
        }
        let (left, right) = (self.head(left), self.head(right));
        match (&left, &right) {
            (Ty::Infer(a), Ty::Infer(b)) if a == b => return true,
            (Ty::Infer(a), _) if self.admits(*a, &right) => return self.bind(*a, right),
            (_, Ty::Infer(b)) if self.admits(*b, &left) => return self.bind(*b, left),
            _ => {}
        }
        if left.is_constant() && right.is_constant() && [&left, &right].contains(&&Ty::CONSTANT) {
            return true;
        }
        if same_constructor(&left, &right) {
            // A closure's captures follow from its identity and its arguments.
            let (left, right) = match (&left, &right) {
                (Ty::Closure(_, left, _), Ty::Closure(_, right, _)) => (&*left.types, &*right.types),
                _ => (left.parts(), right.parts()),
            };
            return left.iter().zip(right).all(|(left, right)| self.equate(left, right, nodes));
        }
        self.guesses += 1;
        let is_guess = left.is_unread() || right.is_unread();
        if is_guess {
            self.exposed.extend([left, right]);
        }
        is_guess
    }

    /// Notes that the compiler may know more of this type, from code that is not read.
    pub fn expose(&mut self, ty: &Ty) {
        self.exposed.push(ty.clone());
    }

    pub fn exposed(&self) -> &[Ty] {
        &self.exposed
    }

    fn admits(&self, variable: u32, ty: &Ty) -> bool {
        match self.variables[variable as usize].kind {
            VariableKind::General => true,
            kind if self.kind(ty) == Some(kind) => true,
            VariableKind::Integer => matches!(ty, Ty::Int(int) if *int != IntTy::CHAR),
            VariableKind::Float => matches!(ty, Ty::Scalar("f32" | "f64")),
        }
    }

    fn bind(&mut self, variable: u32, ty: Ty) -> bool {
        let mut nodes = MAX_NODES;
        if self.rebuild(&ty, &mut nodes, Some).mentions(&mut |part| *part == Ty::Infer(variable)) || nodes == 0 {
            return false;
        }
        self.variables[variable as usize].value = Some(ty);
        self.trail.push(variable);
        true
    }

    /// The type, with its outermost variable replaced if that is bound.
    pub fn head<'t>(&'t self, mut ty: &'t Ty) -> Ty {
        while let Ty::Infer(variable) = ty
            && let Some(value) = &self.variables[*variable as usize].value
        {
            ty = value;
        }
        ty.clone()
    }

    /// The kind of the variable that the type is, if it is still free.
    pub fn kind(&self, ty: &Ty) -> Option<VariableKind> {
        match self.head(ty) {
            Ty::Infer(variable) => Some(self.variables[variable as usize].kind),
            _ => None,
        }
    }

    pub fn is_free(&self, ty: &Ty) -> bool {
        self.kind(ty) == Some(VariableKind::General)
    }

    /// Replaces every bound variable.
    pub fn resolve(&self, ty: &Ty) -> Ty {
        self.rebuild(ty, &mut { MAX_NODES }, Some)
    }

    /// Replaces every variable: a free one is unknown.
    pub fn finish(&self, ty: &Ty) -> Ty {
        self.rebuild(ty, &mut { MAX_NODES }, |_| None)
    }

    /// What lies beyond `nodes` is unknown.
    fn rebuild(&self, ty: &Ty, nodes: &mut usize, free: fn(Ty) -> Option<Ty>) -> Ty {
        match self.head(ty) {
            _ if !spend(nodes) => Ty::Unknown,
            variable @ Ty::Infer(_) => free(variable).unwrap_or(Ty::Unknown),
            head => head.map(&mut |part| self.rebuild(part, nodes, free), &|lifetime| lifetime),
        }
    }

    /// Gives the literals whose type nothing has fixed this integer type, or `f64`. The variables in `open` stay free.
    pub fn default_literals(&mut self, integer: IntTy, open: &FxHashSet<Ty>) {
        for index in 0..self.variables.len() as u32 {
            let variable = Ty::Infer(index);
            match self.kind(&variable) {
                Some(VariableKind::Integer) if open.contains(&self.head(&variable)) => continue,
                Some(VariableKind::Integer) => self.unify(&variable, &Ty::Int(integer)),
                Some(VariableKind::Float) => self.unify(&variable, &Ty::Scalar("f64")),
                _ => continue,
            };
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            variables: self.variables.len(),
            trail: self.trail.len(),
            exposed: self.exposed.len(),
            guesses: self.guesses,
        }
    }

    pub fn guessed_since(&self, mark: Mark) -> bool {
        self.guesses > mark.guesses
    }

    pub fn learned_since(&self, mark: Mark) -> bool {
        self.trail.len() > mark.trail
    }

    pub fn roll_back(&mut self, mark: Mark) {
        for variable in self.trail.drain(mark.trail..) {
            self.variables[variable as usize].value = None;
        }
        self.variables.truncate(mark.variables);
        self.exposed.truncate(mark.exposed);
        self.guesses = mark.guesses;
    }
}

fn spend(nodes: &mut usize) -> bool {
    *nodes = nodes.saturating_sub(1);
    *nodes > 0
}

/// Whether the types are equal apart from their parts and lifetimes.
pub fn same_constructor(left: &Ty, right: &Ty) -> bool {
    match (left, right) {
        (Ty::Adt(a, _), Ty::Adt(b, _)) => a == b,
        (Ty::Projection(a, _), Ty::Projection(b, _)) => a == b,
        (Ty::FnItem(a, _), Ty::FnItem(b, _)) | (Ty::Closure(a, ..), Ty::Closure(b, ..)) => a == b,
        (Ty::Ref(_, a, _), Ty::Ref(_, b, _)) | (Ty::Ptr(a, _), Ty::Ptr(b, _)) => a == b,
        (Ty::Foreign(a, _), Ty::Foreign(b, _)) => a == b && left.parts().len() == right.parts().len(),
        (Ty::Tuple(a), Ty::Tuple(b)) => a.len() == b.len(),
        (Ty::Unknown, _) => false,
        _ => discriminant(left) == discriminant(right) && left == right,
    }
}
