//! How the values of a type are built, and which parts of a cell the logic sees.

use crate::{Borrower, Hop, IntRange, Mould, Path, RegionId, Rights, Seal, State, Token, TokenId, Value};
use slrd_core::{Tag, Term};
use slrd_program::Ty;
use std::rc::Rc;

/// The tags that the logic has in place of a `MaybeUninit` field.
pub const UNINITIALISED: Term = Term::Tag(Tag(0));
pub const INITIALISED: Term = Term::Tag(Tag(1));

#[derive(Debug)]
pub enum Blueprint {
    Pointer {
        non_null: bool,
    },
    Int(IntRange),
    /// In a cell, it is a leaf only if some formula mentions it.
    Tag {
        variants: u32,
        is_leaf: bool,
    },
    MaybeUninit(Rc<Blueprint>),
    Record(Vec<Rc<Blueprint>>),
    /// An enum with fields, in a cell, whose variant some formula tests: the record of each variant, and the enum as a whole.
    Variants(Vec<Blueprint>, Rc<Blueprint>),
    Sealed {
        ty: Ty,
        needs_drop: bool,
        can_borrow: bool,
    },
}

/// A type of cell. Its leaves are the fields of the solver's cell; all the rest is payload.
#[derive(Debug)]
pub struct Layout {
    /// With no lifetimes.
    pub ty: Ty,
    pub blueprint: Rc<Blueprint>,
    pub leaves: Vec<Leaf>,
}

#[derive(Clone, Debug)]
pub struct Leaf {
    pub path: Path,
    pub kind: LeafKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LeafKind {
    Pointer,
    Tag {
        variants: u32,
    },
    Initialised {
        needs_drop: bool,
    },
    /// The leaves of the variants follow. Those of a variant that is not held are null.
    Variant,
}

impl Layout {
    pub fn is_in_variant(&self, leaf: &Leaf) -> bool {
        self.leaves.iter().any(|outer| {
            outer.kind == LeafKind::Variant && outer.path.len() < leaf.path.len() && leaf.path.starts_with(&outer.path)
        })
    }
}

impl Blueprint {
    pub fn leaves(&self) -> Vec<Leaf> {
        let here = |kind| vec![Leaf { path: Path::new(), kind }];
        match self {
            Blueprint::Pointer { .. } => here(LeafKind::Pointer),
            Blueprint::Tag { variants, is_leaf: true } => here(LeafKind::Tag { variants: *variants }),
            Blueprint::MaybeUninit(inner) => here(LeafKind::Initialised { needs_drop: inner.needs_drop() }),
            Blueprint::Record(fields) => (fields.iter().zip(0..))
                .flat_map(|(field, index)| {
                    field.leaves().into_iter().map(move |mut leaf| {
                        leaf.path.insert(0, Hop::field(index));
                        leaf
                    })
                })
                .collect(),
            Blueprint::Variants(variants, _) => {
                let inside = variants.iter().zip(0..).flat_map(|(record, variant)| {
                    record.leaves().into_iter().map(move |mut leaf| {
                        leaf.path[0].variant = variant;
                        leaf
                    })
                });
                here(LeafKind::Variant).into_iter().chain(inside).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The integer fields.
    pub fn integers(&self) -> Vec<(Path, IntRange)> {
        match self {
            Blueprint::Int(range) => vec![(Path::new(), *range)],
            Blueprint::Record(fields) => {
                let inside = fields.iter().zip(0..).flat_map(|(field, index)| {
                    field
                        .integers()
                        .into_iter()
                        .map(move |(path, range)| ([Hop::field(index)].into_iter().chain(path).collect(), range))
                });
                inside.collect()
            }
            _ => Vec::new(),
        }
    }

    fn needs_drop(&self) -> bool {
        match self {
            Blueprint::Sealed { needs_drop, .. } => *needs_drop,
            Blueprint::Record(fields) => fields.iter().any(|field| field.needs_drop()),
            Blueprint::Variants(_, whole) => whole.needs_drop(),
            _ => false,
        }
    }

    /// Any value of the type. Its leaves come from `leaves` while those last, and its seals are made like `like`.
    pub fn build(&self, state: &mut State, leaves: &mut dyn Iterator<Item = Term>, like: &Mould) -> Value {
        match self {
            Blueprint::Pointer { non_null } => {
                let term = leaves.next().unwrap_or_else(|| state.fresh_term());
                // A rule may put null in a `NonNull` field; no real cell matches it, so any outcome is sound.
                _ = *non_null && state.facts.assume(term, Term::Null, false);
                Value::address(term)
            }
            Blueprint::Int(range) => Value::int(state.fresh_int(*range)),
            Blueprint::Tag { is_leaf, .. } => {
                Value::Tag(is_leaf.then(|| leaves.next()).flatten().unwrap_or_else(|| state.fresh_term()))
            }
            Blueprint::MaybeUninit(inner) => match leaves.next().map(|tag| state.find(tag)) {
                Some(INITIALISED) => inner.build(state, &mut std::iter::empty(), like).wrapped(),
                _ => Value::UNINITIALISED.wrapped(),
            },
            Blueprint::Record(fields) => {
                Value::Record(fields.iter().map(|field| field.build(state, leaves, like)).collect())
            }
            Blueprint::Variants(variants, whole) => {
                let (tag, mut value) = (leaves.next().map(|tag| state.find(tag)), None);
                for (record, variant) in variants.iter().zip(0..) {
                    if tag == Some(Term::Tag(Tag(variant))) {
                        value = Some(Value::Variant(variant, record.build(state, leaves, like).fields().into()));
                    } else {
                        leaves.take(record.leaves().len()).for_each(drop);
                    }
                }
                value.unwrap_or_else(|| whole.build(state, &mut std::iter::empty(), like))
            }
            &Blueprint::Sealed { ref ty, needs_drop, can_borrow } => {
                let id = TokenId(state.fresh_id());
                let is_ours = state.region(like.region).rights != Rights::Read;
                let region = if is_ours { RegionId::OWN } else { like.region };
                let Mould { upholds_invariants, is_traced, born, .. } = *like;
                let seal = Rc::new(Seal {
                    id,
                    ty: ty.clone(),
                    needs_drop,
                    region,
                    upholds_invariants,
                    is_traced,
                    is_leftover: false,
                    born,
                });
                state.lend(Borrower::Value(id), like.loans.iter().filter(|_| can_borrow).cloned());
                if needs_drop && is_ours {
                    state.set_token(id, Token::Live(seal.clone()));
                }
                Value::Sealed(seal)
            }
        }
    }
}
