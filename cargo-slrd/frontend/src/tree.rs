//! A body with its types, and with every implicit borrow, dereference and call written out.
//!
//! Its types still hold inference variables, which [`Tree::table`] resolves.

use super::names::ScopeId;
use super::syntax::Clause;
use crate::Edition;
use slrd_program::Span;
use slrd_program::{Args, AssocTypeId, BinaryOp, Comparison, FnId, Label, Mutability, Table, Ty, UnaryOp};

pub struct Tree {
    pub table: Table,
    pub variables: Vec<Variable>,
    pub function: Routine,
    /// Each comes after those that it uses.
    pub closures: Vec<Closure>,
    /// The type that the body gives each `impl Trait` of its result.
    pub hidden_types: Vec<(AssocTypeId, Ty)>,
}

pub struct Routine {
    pub params: Vec<Pattern>,
    pub result: Ty,
    pub body: Expr,
}

pub struct Closure {
    pub id: FnId,
    pub span: Span,
    pub edition: Edition,
    pub is_move: bool,
    pub has_unsafe_code: bool,
    pub routine: Routine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub u32);

pub struct Variable {
    pub name: Option<String>,
    pub span: Span,
    pub ty: Ty,
}

pub struct Expr {
    pub span: Span,
    /// That of the crate whose tokens these are, which for a macro is its own.
    pub edition: Edition,
    pub ty: Ty,
    pub kind: ExprKind,
}

pub enum ExprKind {
    Variable(VariableId),
    Field(Box<Expr>, u32),
    /// Of a reference, a raw pointer or a `Box`.
    Deref(Box<Expr>),
    /// Through `Deref` or `DerefMut`, whichever the use of the place needs.
    UserDeref(Box<Expr>),
    /// Through `Index` or `IndexMut`.
    UserIndex(Box<Expr>, Box<Expr>),
    /// A place that safe code which is not read finds from this one: an element, or the target of a smart pointer.
    UnreadPlace(Box<Expr>, Option<Box<Expr>>),
    /// Its temporary lives as long as the variables of the `let` around it.
    Extended(Box<Expr>),
    Bool(bool),
    Int(i128),
    /// `()`, or a function item.
    Unit,
    Any,
    Borrow(Mutability, Box<Expr>),
    RawBorrow(Mutability, Box<Expr>),
    /// The fields are in the order of evaluation. Only an enum has a variant.
    Record {
        variant: Option<u32>,
        fields: Vec<(u32, Expr)>,
        base: Option<Box<Expr>>,
    },
    Call(FnId, Args, Vec<Expr>),
    CallValue(Box<Expr>, Vec<Expr>),
    Unread(String, Vec<Expr>),
    /// Built in or overloaded, as the final types have it.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    AssignOp(BinaryOp, Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Cast(Box<Expr>),
    /// Around an `as` that names a pointee, from a raw pointer of this type. The compiler compares no lifetimes there.
    PointerCast(Ty, Box<Expr>),
    Block(Vec<Statement>, Option<Box<Expr>>),
    /// Its temporaries end with it.
    Terminated(Box<Expr>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    /// In a condition.
    Let(Box<Pattern>, Box<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    Loop(Label, Option<LoopSpec>, Box<Expr>),
    Labelled(Label, Box<Expr>),
    Break(Label, Box<Expr>),
    Continue(Label),
    Return(Box<Expr>),
    Closure(FnId),
    /// A noun phrase.
    Unsupported(String),
}

pub enum Statement {
    Let { pattern: Pattern, value: Option<Expr>, otherwise: Option<Box<Expr>> },
    Expr(Expr),
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// A loop's invariants, and what they can name.
pub struct LoopSpec {
    pub clauses: Vec<Clause>,
    pub scope: ScopeId,
    /// In order of declaration.
    pub visible: Vec<VariableId>,
    /// The hidden variable that holds the iterator of a `for`.
    pub iterator: Option<VariableId>,
    /// The variable of that `for`.
    pub counter: Option<String>,
}

pub struct Pattern {
    pub span: Span,
    /// Of the place that it is matched against.
    pub ty: Ty,
    pub kind: PatternKind,
}

pub enum PatternKind {
    Wild,
    /// By value, or by a reference of this mutability.
    Bind(VariableId, Option<Mutability>, Option<Box<Pattern>>),
    Deref(Box<Pattern>),
    /// Only an enum has a variant.
    Fields(Option<u32>, Vec<(u32, Pattern)>),
    /// A literal, a constant or a range.
    Compare(Vec<(Comparison, Expr)>),
    Or(Vec<Pattern>),
    /// Of a type whose insides are not known: it may or may not match, and its parts are whatever safe code finds.
    Unread(Vec<Pattern>),
    Unsupported(String),
}

impl Expr {
    pub fn is_place(&self) -> bool {
        use ExprKind::*;
        match &self.kind {
            Extended(inner) => inner.is_place(),
            kind => matches!(kind, Variable(_) | Field(..) | Deref(_) | UserDeref(_) | UserIndex(..) | UnreadPlace(..)),
        }
    }

    /// An expression of this type and at the same place in the source, with this one inside.
    pub fn wrap(self, ty: Ty, kind: impl FnOnce(Box<Expr>) -> ExprKind) -> Expr {
        Expr { span: self.span, edition: self.edition, ty, kind: kind(Box::new(self)) }
    }

    pub fn borrowed(self, mutability: Mutability) -> Expr {
        let ty = Ty::reference(mutability, self.ty.clone());
        self.wrap(ty, |place| ExprKind::Borrow(mutability, place))
    }
}

impl Pattern {
    pub fn parts(&self) -> Vec<&Pattern> {
        match &self.kind {
            PatternKind::Bind(_, _, Some(inner)) | PatternKind::Deref(inner) => vec![inner],
            PatternKind::Fields(_, fields) => fields.iter().map(|(_, field)| field).collect(),
            PatternKind::Or(parts) | PatternKind::Unread(parts) => parts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// What it binds, and how, in order of declaration. The alternatives of an `|` all bind the same.
    pub fn bindings(&self) -> Vec<(VariableId, Option<Mutability>)> {
        let own = match self.kind {
            PatternKind::Bind(variable, by, _) => Some((variable, by)),
            _ => None,
        };
        let considered = if matches!(self.kind, PatternKind::Or(_)) { 1 } else { usize::MAX };
        self.parts().into_iter().take(considered).flat_map(Pattern::bindings).chain(own).collect()
    }
}
