//! The core language. Places, moves, temporaries and the order of drops are explicit; control flow is structured.
//!
//! Execution tracks what has been moved, so there are no drop flags, and it unwinds by leaving scopes, so there are
//! no cleanup blocks.

use super::{Args, FnId, Mutability, Spec, Ty};
use crate::Span;

#[derive(Debug)]
pub struct Body {
    /// Local 0 takes the result, and the parameters follow. They live for the whole call, and what is left in the
    /// parameters is dropped after `statements`, last first. Every other local is in exactly one `Scope`.
    pub locals: Vec<LocalDecl>,
    pub statements: Vec<Stmt>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub u32);

#[derive(Debug)]
pub struct LocalDecl {
    /// `None` for a temporary.
    pub name: Option<String>,
    pub span: Span,
    pub ty: Ty,
}

/// Names a `Block` or a `Loop` of one body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

#[derive(Debug)]
pub struct Stmt {
    /// The source expression that this is part of.
    pub span: Span,
    pub kind: StmtKind,
}

#[derive(Debug)]
pub enum StmtKind {
    /// Writes a place and drops nothing.
    Init(Place, Rvalue),
    /// `place = value`: drops what the place holds, then writes it, even if the drop unwinds.
    Assign(Place, Operand),
    Call {
        result: Local,
        callee: Callee,
        args: Vec<Operand>,
    },
    /// Gives the locals fresh, empty storage. However the body is left, what they then hold is dropped, last first.
    Scope(Vec<Local>, Vec<Stmt>),
    If {
        condition: Operand,
        source: Branch,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    Block(Label, Vec<Stmt>),
    /// Repeats until a `Break`. The span is the loop's head.
    Loop {
        label: Label,
        invariants: Vec<Spec>,
        /// Of a `for` that has invariants, which cannot name it.
        iterator: Option<Local>,
        body: Vec<Stmt>,
    },
    Break(Label),
    Continue(Label),
    /// Leaves the function; local 0 is already written. Falling off the end does the same.
    Return,
    /// The compiler has shown that this is never reached, as after the last arm of a `match`.
    Unreachable,
    /// A construct that is not understood, as a noun phrase: "inline assembly".
    Unsupported(String),
}

/// What an `If` stands for. The statement's span is that of the condition or the pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    Condition,
    Pattern,
    /// Nothing that the user wrote.
    Hidden,
}

#[derive(Debug)]
pub enum Callee {
    /// A function, or a trait's method that [`Program::select`](super::Program::select) resolves.
    Function(FnId, Args),
    /// The closure, function item, function pointer or `Fn*` value in this place, or behind references or boxes in
    /// it. An `FnOnce` is first moved to a temporary whose scope ends with the call.
    Value(Place, Mutability),
    /// Code that is not read, by name. It is known to be safe, and to be no function of a crate that is read.
    Unread(String),
}

#[derive(Clone, Debug)]
pub struct Place {
    pub local: Local,
    pub projections: Vec<Projection>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Projection {
    /// A field of a struct, a tuple or a closure.
    Field(u32),
    /// A field of an enum that has been tested to be this variant.
    VariantField {
        variant: u32,
        field: u32,
    },
    DerefRef,
    DerefBox,
    /// Through a raw pointer to this type.
    DerefRaw(Ty),
}

#[derive(Clone, Debug)]
pub enum Operand {
    /// Reads a place whose type is known to be `Copy`.
    Copy(Place),
    /// Reads a place and leaves it empty, unless its type turns out to be `Copy`. A `&mut` is reborrowed instead
    /// wherever Rust does so.
    Move(Place),
    Bool(bool),
    Int(i128),
    /// `()`, or a function item.
    Unit,
    /// Some value of this type, which borrows only statics: a string, a float, a const parameter.
    Any(Ty),
}

#[derive(Debug)]
pub enum Rvalue {
    Use(Operand),
    /// `&place` or `&mut place`, which must be live memory.
    Ref(Mutability, Place),
    /// `&raw const place` or `&raw mut place`.
    RawRef(Place),
    /// A struct, a tuple or a closure.
    Record(Vec<Operand>),
    /// A variant of an enum, of this type.
    Variant(Ty, u32, Vec<Operand>),
    IsVariant(Place, u32),
    /// On two operands of this type, which is an integer, `bool`, a scalar or a raw pointer. Overflow is implicit.
    Binary(BinaryOp, Ty, Operand, Operand),
    Unary(UnaryOp, Ty, Operand),
    /// `as`, or a coercion that is not a reborrow (unsizing, to a function pointer), from one type to another.
    Cast(Operand, Ty, Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Compare(Comparison),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Not,
    Neg,
}

impl Body {
    /// Every statement, each before those inside it.
    pub fn all_statements(&self) -> Vec<&Stmt> {
        let (mut all, mut stack) = (Vec::new(), Vec::from_iter(self.statements.iter().rev()));
        while let Some(statement) = stack.pop() {
            all.push(statement);
            match &statement.kind {
                StmtKind::Scope(_, body) | StmtKind::Block(_, body) | StmtKind::Loop { body, .. } => {
                    stack.extend(body.iter().rev())
                }
                StmtKind::If { then, otherwise, .. } => stack.extend(then.iter().chain(otherwise).rev()),
                _ => {}
            }
        }
        all
    }
}

impl From<Local> for Place {
    fn from(local: Local) -> Place {
        Place { local, projections: Vec::new() }
    }
}

impl Place {
    pub fn project(mut self, projection: Projection) -> Place {
        self.projections.push(projection);
        self
    }
}
