//! Where a walk of values stands, and what it has found.

use super::open::Takeover;
use super::{Conjunct, Holder};
use crate::state::{Borrow, PieceId, Pointer, RegionId, Seal, State, Token, TokenId};
use slrd_program::Span;
use slrd_program::survey::Access;
use slrd_program::{AdtId, Lifetime, Mutability, Ty};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The function is left.
    Exit,
    /// The values go to a callee, which may change what is behind a `&mut`.
    Call,
    /// The values go round a loop.
    Keep,
    /// Only their invariants are wanted.
    Formula,
}

/// What the walks so far have found.
pub struct Packer<'p> {
    pub(super) purpose: Purpose,
    /// Whether invariants are part of being valid; they are not under an exact contract.
    pub wants_invariants: bool,
    pub conjuncts: Vec<Conjunct<'p>>,
    pub(super) tokens: BTreeSet<TokenId>,
    pub boxes: Vec<(PieceId, Holder)>,
    pub references: Vec<Reference>,
    /// What lies behind each `&mut` that was given away.
    pub targets: Vec<(Pointer, Ty)>,
    /// The places that invariants read, each with the type whose invariant does.
    pub guarded: Vec<(Pointer, AdtId)>,
    /// The boxes behind a `&mut` that was only looked at.
    pub unique_boxes: Vec<(PieceId, Holder)>,
    /// Whether cells of ours can be reached through a reference that was met.
    pub may_alias: bool,
    /// The values that were only looked at.
    pub seen: Vec<Rc<Seal>>,
    /// What opaque values borrow, with the lifetimes that their types claim.
    pub borrows: Vec<(Borrow, Vec<Lifetime>, Holder)>,
}

pub struct Reference {
    pub to: Pointer,
    pub mutability: Mutability,
    pub lifetime: Lifetime,
    pub holder: Holder,
    /// Which of the guarded places the walk of its target met.
    pub guards: Range<usize>,
}

/// Where a walk stands.
#[derive(Clone)]
pub struct Position {
    pub(super) name: String,
    pub(super) holder: Holder,
    pub(super) place: Option<Pointer>,
    /// Set behind a `&`, with its lifetime: the value is only looked at.
    pub(super) shared: Option<Vec<Lifetime>>,
    /// How what is looked at is held: a result's `&mut` is looked at, and is unique all the same.
    pub(super) held: Mutability,
    pub(super) region: RegionId,
    pub(super) takeover: Takeover,
    pub(super) is_restated: bool,
    pub(super) depth: usize,
}

impl Position {
    pub fn new(name: impl Into<String>, holder: Holder) -> Position {
        let (name, takeover) = (name.into(), Takeover::default());
        Position {
            name,
            holder,
            place: None,
            shared: None,
            held: Mutability::Shared,
            region: RegionId::OWN,
            takeover,
            is_restated: false,
            depth: 0,
        }
    }

    pub fn looking(self, held: Mutability) -> Position {
        Position { shared: Some(Vec::new()), held, ..self }
    }

    pub fn at(self, place: Pointer) -> Position {
        Position { place: Some(place), ..self }
    }

    pub(super) fn through(&self, access: Access, place: Option<Pointer>) -> Position {
        Position { takeover: self.takeover.through(access), place, depth: self.depth + 1, ..self.clone() }
    }
}

impl Packer<'_> {
    pub fn new(purpose: Purpose) -> Self {
        let (conjuncts, tokens, boxes, references, targets, guarded, seen, borrows) = Default::default();
        Packer {
            purpose,
            wants_invariants: true,
            conjuncts,
            tokens,
            boxes,
            references,
            targets,
            guarded,
            unique_boxes: Vec::new(),
            may_alias: false,
            seen,
            borrows,
        }
    }

    pub(super) fn guard(&mut self, at: &Position, or_parts: bool) {
        self.guarded.extend(
            at.place.iter().flat_map(|place| at.takeover.readers(or_parts).map(|reader| (place.clone(), reader))),
        );
    }

    /// Whether the place has been walked as the target of a `&mut`.
    pub fn has_walked(&self, state: &State, place: &Pointer) -> bool {
        self.targets.iter().any(|(target, _)| state.same_base(target.base, place.base) && target.path == place.path)
    }

    /// Whether the cell is that of a box which is given away, or lent as `&mut`.
    pub fn has_box(&self, cell: PieceId) -> bool {
        self.boxes.iter().chain(&self.unique_boxes).any(|(id, _)| *id == cell)
    }

    /// Marks the values and boxes as gone.
    pub fn commit(&mut self, state: &mut State, span: Span) {
        std::mem::take(&mut self.tokens).into_iter().for_each(|id| state.set_token(id, Token::Spent(span)));
        if !self.boxes.is_empty() {
            state.update_pieces(|piece| piece.taken |= self.boxes.iter().any(|&(id, _)| id == piece.id));
        }
    }
}
