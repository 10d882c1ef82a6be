//! The part of Rust that generated programs are written in.

/// An address, a `usize` or a `bool`.
pub type Word = u64;
pub const NULL: Word = 0;

/// A variable's position in its function's frame. Parameters come first.
pub type Slot = usize;
/// A field's position in `Node`.
pub type Field = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    /// `*mut Node`
    Pointer,
    /// `*mut *mut Node`
    Link,
    Integer,
    Boolean,
    Unit,
}

pub struct Function {
    pub parameters: Vec<Type>,
    pub slots: usize,
    /// Over the parameters.
    pub requires: Formula,
    /// Over the parameters at entry, then the parts of the result.
    pub ensures: Formula,
    pub body: Vec<Statement>,
    /// How many statements there are, nested ones included.
    pub size: usize,
    pub has_calls: bool,
}

pub struct Statement {
    /// Below the function's `size`.
    pub number: usize,
    pub action: Action,
}

pub enum Action {
    Assign(Place, Expression),
    Evaluate(Expression),
    Free(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// The invariant is over the frame.
    While(Formula, Expression, Vec<Statement>),
    Break,
    Continue,
    Return(Vec<Expression>),
}

pub enum Place {
    Variable(Slot),
    Field(Box<Expression>, Field),
    Behind(Box<Expression>),
}

pub enum Expression {
    Constant(Word),
    Read(Place),
    AddressOf(Place),
    Allocate(Vec<Expression>),
    /// Either truth value.
    Coin,
    Call(Callee, Vec<Expression>),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

#[derive(Clone, Copy)]
pub enum Callee {
    Itself,
    Helper(usize),
}

#[derive(Clone, Copy)]
pub enum Operator {
    And,
    Or,
    Equal,
    Less,
    Add,
    Subtract,
}

/// Alternatives, each a separating conjunction.
pub struct Formula {
    pub clauses: Vec<Vec<Atom>>,
    pub locals: usize,
}

#[derive(Clone)]
pub enum Atom {
    Equal(Term, Term),
    Differ(Term, Term),
    Owns(Term),
    /// The cell's field holds the last term.
    Holds(Term, Field, Term),
    Call(usize, Vec<Term>),
    /// So many cells are owned by the atoms before this one.
    Mark(Term),
    /// The cells owned since that mark number the second term plus a constant.
    Count(Term, Term, i64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Constant(Word),
    Argument(usize),
    Local(usize),
}
