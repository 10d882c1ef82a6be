//! What `rustc --emit=mir` prints, as far as the comparison needs it.
//!
//! The format has no promise of stability, so a line of any unknown form is an error.

mod items;
mod origins;
mod parse;
mod text;
mod ty;

pub use items::{Item, ItemKind, items};
pub use ty::{Location, Path, Shape, Type};

/// A line that is not understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unparsed<'m>(pub &'m str);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockId(pub usize);

#[derive(Debug, Default)]
pub struct Body<'m> {
    /// By [`Slot`]: the result, the parameters, then the rest.
    pub slots: Vec<SlotDecl<'m>>,
    /// By [`BlockId`]. The first is the entry.
    pub blocks: Vec<Block<'m>>,
    /// The variables whose slots have lost their names, because their values are constants.
    pub constants: Vec<&'m str>,
    /// The variables that a closure holds by value, in the order of its fields.
    pub owned_captures: Vec<(&'m str, Type<'m>)>,
}

#[derive(Debug)]
pub struct SlotDecl<'m> {
    pub ty: Type<'m>,
    /// The compiler may keep several variables in one slot.
    pub names: Vec<&'m str>,
    /// Each way in which it is written as a whole.
    pub definitions: Vec<Value<'m>>,
}

#[derive(Debug)]
pub struct Block<'m> {
    pub statements: Vec<Statement<'m>>,
    pub terminator: Terminator<'m>,
}

#[derive(Debug)]
pub enum Statement<'m> {
    Assign(Place<'m>, Value<'m>),
    /// The next statement or terminator goes through the pointer in this slot.
    Follow(Slot),
}

#[derive(Clone, Debug)]
pub enum Value<'m> {
    Parameter,
    /// The result of the call that ends this block.
    Returned(BlockId),
    Bool(bool),
    Constant,
    Use(Place<'m>),
    Cast(Place<'m>),
    Borrow(Place<'m>),
    /// A struct or a variant. An operator looks the same.
    Record(Path<'m>),
    Other,
}

#[derive(Clone, Debug)]
pub struct Place<'m> {
    pub slot: Slot,
    pub steps: Vec<Step<'m>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<'m> {
    Deref,
    Variant(&'m str),
    Field(u32, Type<'m>),
    Element,
    Elements,
}

#[derive(Debug)]
pub enum Terminator<'m> {
    Goto(BlockId),
    Switch {
        /// A slot that is read and keeps its value, as a drop flag is.
        flag: Option<Slot>,
        /// `None` stands for every other value.
        targets: Vec<(Option<&'m str>, BlockId)>,
    },
    Call {
        result: Place<'m>,
        /// `None` for a call through a pointer.
        callee: Option<Path<'m>>,
        /// The text of the callee.
        shown: &'m str,
        /// Those that are not constants.
        arguments: Vec<Place<'m>>,
        exits: Exits,
    },
    Drop(Place<'m>, Exits),
    /// A check of bounds or of arithmetic.
    Assert(Exits),
    Return,
    /// Unwinding leaves the function.
    Resume,
    /// The path is impossible, or the process ends.
    Stop,
}

#[derive(Clone, Copy, Debug)]
pub struct Exits {
    pub next: Option<BlockId>,
    pub unwind: Unwind,
}

#[derive(Clone, Copy, Debug)]
pub enum Unwind {
    To(BlockId),
    Resume,
    Stop,
}

impl<'m> std::ops::Index<Slot> for Body<'m> {
    type Output = SlotDecl<'m>;

    fn index(&self, slot: Slot) -> &SlotDecl<'m> {
        &self.slots[slot.0]
    }
}

impl Place<'_> {
    pub fn as_slot(&self) -> Option<Slot> {
        self.steps.is_empty().then_some(self.slot)
    }
}
