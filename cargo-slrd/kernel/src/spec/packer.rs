//! Where a walk of values stands, and what it has found.

use super::{Conjunct, Holder};
use crate::Context;
use slrd_logic::{Borrower, Loan, Loans, Location, PieceId, Pointer, RegionId, Seal, State, Token, TokenId};
use slrd_program::survey::{Access, Takeover};
use slrd_program::{AdtId, Lifetime, Mutability, Span, Ty};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Purpose {
    /// The function is left.
    Exit,
    /// The values go to a callee, which may change what is behind a `&mut`; or round a loop.
    #[default]
    Call,
    /// Only their invariants are wanted.
    Formula,
}

/// What the walks so far have found.
#[derive(Default)]
pub struct Packer<'p> {
    pub(super) purpose: Purpose,
    /// Whether invariants are part of being valid; they are not under an exact contract.
    pub wants_invariants: bool,
    pub conjuncts: Vec<Conjunct<'p>>,
    /// The values that are given away.
    pub tokens: BTreeSet<TokenId>,
    pub boxes: Vec<(PieceId, Holder)>,
    pub references: Vec<Reference>,
    pub carriers: Vec<Carrier>,
    /// What lies behind each `&mut` that was given away.
    pub targets: Vec<(Pointer, Ty)>,
    /// The places that invariants read, each with the type whose invariant does.
    pub guarded: Vec<(Pointer, AdtId)>,
    /// The boxes behind a `&mut` that was only looked at.
    pub unique_boxes: Vec<(PieceId, Holder)>,
    /// The values that were only looked at.
    pub seen: Vec<Rc<Seal>>,
    /// The arguments with an object of our own making, which may put a reference in a shared place.
    pub open_objects: Vec<usize>,
}

pub struct Reference {
    pub to: Pointer,
    pub target: Ty,
    pub mutability: Mutability,
    pub lifetime: Lifetime,
    pub holder: Holder,
    pub argument: usize,
    /// Whether it is a whole argument, rather than a part of one.
    pub is_outermost: bool,
    pub is_in_cell: bool,
    pub is_behind_shared: bool,
    /// Which of the guarded places the walk of its target met.
    pub guards: Range<usize>,
}

/// Something that is not looked into, and may borrow.
pub struct Carrier {
    pub borrower: Borrower,
    /// The loans that its own type stands for.
    pub implied: Loans,
    /// The lifetimes behind the `&mut`s in that type.
    pub stored: BTreeSet<Lifetime>,
    /// The type of the place where it lies, and whether that is its own.
    pub ty: Ty,
    pub has_own_type: bool,
    /// The lifetimes of the `&` that it is seen through.
    pub within: Vec<Lifetime>,
    pub holder: Holder,
    pub argument: usize,
    pub is_outermost: bool,
    pub is_in_cell: bool,
    /// Whether it lies behind a reference, and so stays in sight.
    pub is_target: bool,
}

impl Carrier {
    pub fn loans<'a>(&'a self, state: &'a State) -> impl Iterator<Item = Loan> + 'a {
        state.loans_of(self.borrower).chain(&self.implied).cloned()
    }

    /// Whether it borrows under more than one reference.
    pub fn holds_more(&self, cx: &Context) -> bool {
        !matches!(&self.ty, Ty::Ref(_, _, to) if !cx.types.can_borrow(to))
    }
}

/// Where a walk stands.
#[derive(Clone)]
pub struct Position {
    pub name: String,
    pub holder: Holder,
    /// Which argument of a call it is in.
    pub argument: usize,
    pub place: Option<Pointer>,
    /// Set behind a `&`, with its lifetime: the value is only looked at.
    pub shared: Option<Vec<Lifetime>>,
    /// How what is looked at is held: a result's `&mut` is looked at, and is unique all the same.
    pub held: Mutability,
    pub region: RegionId,
    pub takeover: Takeover,
    pub is_restated: bool,
    pub is_in_cell: bool,
    pub depth: usize,
}

impl Position {
    pub fn new(name: impl Into<String>, holder: Holder) -> Position {
        let (place, shared, takeover, is_restated, is_in_cell, depth) = Default::default();
        let (name, argument, held, region) = (name.into(), usize::MAX, Mutability::Shared, RegionId::OWN);
        Position { name, holder, argument, place, shared, held, region, takeover, is_restated, is_in_cell, depth }
    }

    pub(super) fn through(&self, access: Access, place: Option<Pointer>) -> Position {
        Position { takeover: self.takeover.through(access), place, depth: self.depth + 1, ..self.clone() }
    }
}

impl Packer<'_> {
    pub fn new(purpose: Purpose) -> Self {
        Packer { purpose, wants_invariants: true, ..Packer::default() }
    }

    pub(super) fn guard(&mut self, at: &Position, or_parts: bool) {
        let readers =
            |place: &Pointer| Vec::from_iter(at.takeover.readers(or_parts).map(|reader| (place.clone(), reader)));
        self.guarded.extend(at.place.iter().flat_map(readers));
    }

    /// Whether the place has been walked as the target of a `&mut`.
    pub fn has_walked(&self, state: &State, place: &Location) -> bool {
        self.targets.iter().any(|(target, _)| state.same_base(target.base, place.base) && target.path == place.path)
    }

    /// Marks the values and boxes as gone.
    pub(super) fn commit(&self, state: &mut State, span: Span) {
        self.tokens.iter().for_each(|&id| state.set_token(id, Token::Spent(span)));
        if !self.boxes.is_empty() {
            state.update_pieces(|piece| piece.taken |= self.boxes.iter().any(|&(id, _)| id == piece.id));
        }
    }
}
