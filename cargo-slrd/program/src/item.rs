//! Modules, types, functions and predicates.

use super::{Body, Formula, Impl, Lifetime, LogicVarDecl, Trait, TraitBound, Ty};
use crate::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

macro_rules! ids {
    ($($id:ident => $field:ident: $item:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }
    )*};
}

ids! {
    ModuleId => modules: Module,
    AdtId => adts: Adt,
    FnId => functions: Function,
    PredicateId => predicates: PredicateDef,
    TraitId => traits: Trait,
    ImplId => impls: Impl,
    AssocTypeId => assoc_types: super::AssocType,
}

#[derive(Debug, Default)]
pub struct Program {
    pub modules: Vec<Module>,
    pub adts: Vec<Adt>,
    pub functions: Vec<Function>,
    pub predicates: Vec<PredicateDef>,
    pub traits: Vec<Trait>,
    pub impls: Vec<Impl>,
    pub assoc_types: Vec<super::AssocType>,
    /// Errors that belong to no function: a file that is missing or does not parse, a misplaced attribute.
    pub problems: Vec<Problem>,
    /// Items of the checked crate whose code could not be read.
    pub unread: Vec<UnreadItem>,
    /// What `#[allow_lint]` says.
    pub allowed_lints: Vec<(super::Lint, super::LintScope)>,
    /// The exported `macro_rules!` macros of the checked crate that write `unsafe`, by name.
    pub unsafe_macros: Vec<(String, Span)>,
    /// The functions that the linker exports, however private they are.
    pub linked: BTreeSet<FnId>,
    /// The functions that a dependency's macro writes, with no `unsafe` of its caller's.
    pub generated: BTreeSet<FnId>,
    /// The functions that bear `#[verify]` or `#[ghost]` themselves.
    pub marked: BTreeSet<FnId>,
    /// The way out of an unsupported statement, by its span.
    pub advice: BTreeMap<Span, String>,
    pub pointer_bits: u32,
    /// Whether a panic ends the process, so that nothing unwinds.
    pub panics_abort: bool,
    pub copy_trait: Option<TraitId>,
    /// Whether a `#[cfg]` asked about `debug_assertions` or `overflow_checks`, so that both settings need a check.
    pub reads_debug_cfg: bool,
}

/// Something wrong with the input, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Problem { span, message: message.into(), help: None }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Problem { help: Some(help.into()), ..self }
    }
}

/// An item macro, derive or attribute macro that was not expanded, an item under an undecided `cfg`, or a `static`
/// whose type has an invariant. It may hold any code.
#[derive(Clone, Debug)]
pub struct UnreadItem {
    pub module: ModuleId,
    pub name: String,
    /// Whether its tokens hold a specification attribute, or it stands under `#[verify]`.
    pub annotated: bool,
    /// Whether it has nothing to do with raw pointers or invariants, so that it may stand in an invariant's module.
    pub is_harmless: bool,
    /// Whether its tokens hold `unsafe`, or were not found.
    pub may_be_unsafe: bool,
    pub problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The crate under check.
    Local,
    Dependency,
    /// The built-in description of std, or a dependency of which only the signatures are read.
    Model,
}

/// A `mod`, or a crate's root. Items inside a function belong to the module around it.
#[derive(Debug)]
pub struct Module {
    pub parent: Option<ModuleId>,
    /// What the paths of its items start with: `a::b::`, after the crate's name in a dependency.
    pub path: String,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    /// This module and those inside it.
    Within(ModuleId),
}

/// An item's parameters: those of its `impl` or trait (`Self` first), its own, then one per `impl Trait` argument.
#[derive(Clone, Debug, Default)]
pub struct Generics {
    pub lifetimes: Vec<String>,
    pub types: Vec<String>,
    pub bounds: Vec<TraitBound>,
    /// The bounds, and what follows from them through supertraits.
    pub implied: Vec<TraitBound>,
    /// The `Send` and `Sync` bounds, as they are written.
    pub auto_bounds: Vec<(Ty, super::AutoTrait)>,
    /// Each `dyn Trait + Send` or `+ Sync` that the item's types spell out.
    pub object_markers: Vec<(Ty, super::AutoTrait)>,
    /// The bounds that are left out because their traits are not read: each type, and the trait's path.
    pub unread_bounds: Vec<(Ty, String)>,
    /// The lifetimes that those bounds name.
    pub unread_lifetimes: Vec<Lifetime>,
    /// Whether a bound such as `Send` was left out.
    pub has_marker_bounds: bool,
    /// Whether a type is bound by `'static`.
    pub has_static_bound: bool,
    /// Declared `'longer: 'shorter` pairs.
    pub outlives: Vec<(Lifetime, Lifetime)>,
}

#[derive(Debug)]
pub struct Adt {
    pub name: String,
    pub span: Span,
    pub module: ModuleId,
    pub visibility: Visibility,
    pub kind: AdtKind,
    pub lang: Option<LangAdt>,
    /// Whether it is a type of std that others may reach the contents of, such as `Cell` or `Rc`.
    pub is_shared_place: bool,
    /// Whether it is a type of std that always dereferences to the same place, such as `Rc` or `RefMut`.
    pub has_fixed_target: bool,
    pub generics: Generics,
    /// A struct has one.
    pub variants: Vec<Variant>,
    /// Its `Drop::drop`, whose generics are the type's own, in order.
    pub destructor: Option<FnId>,
    /// A formula in which local 1 is `self`, by value.
    pub invariant: Option<Spec>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdtKind {
    Struct,
    Enum,
    /// A type of std that is declared without its fields, such as `Vec`. It owns values of its type arguments.
    Opaque,
    /// A union or a packed struct: any look inside is unsupported.
    Irregular,
}

/// The types of std that execution knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LangAdt {
    /// `enum Option<T> { None, Some(T) }`.
    Option,
    /// `struct NonNull<T> { pointer: *mut T }`.
    NonNull,
    /// `struct Box<T, A> { pointer: *mut T, allocator: A }`, with built-in drop glue.
    Box,
    /// `struct MaybeUninit<T> { value: T }`. The field may hold nothing, and is not dropped.
    MaybeUninit,
    /// `struct ManuallyDrop<T> { value: T }`. The field is not dropped.
    ManuallyDrop,
    /// `struct PhantomData<T>;`
    PhantomData,
    /// Opaque; made by [`Intrinsic::Layout`].
    Layout,
    /// Opaque; made by `format_args!`.
    Arguments,
}

#[derive(Debug)]
pub struct Variant {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    /// The index, in a tuple struct.
    pub name: String,
    pub span: Span,
    pub visibility: Visibility,
    pub ty: Ty,
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    /// The path from the crate's root, as reports show it: `queue::Queue::pop`, also for a trait's method.
    pub path: String,
    /// The name.
    pub span: Span,
    /// The whole item.
    pub extent: Span,
    pub module: ModuleId,
    /// For a method of a trait or of its impl, the trait's. For an item inside a function, its module.
    pub visibility: Visibility,
    pub kind: FnKind,
    pub owner: Owner,
    /// Whether it is written with some `pub`. At a crate's root, `pub(crate)` reaches no further than nothing does.
    pub is_published: bool,
    pub is_unsafe: bool,
    /// Whether it is a model of a trait's method whose body describes every impl.
    pub is_law: bool,
    /// Whether it is foreign, with an ABI such as `C-unwind`.
    pub has_unwinding_abi: bool,
    /// Whether its first parameter is `self`.
    pub has_receiver: bool,
    /// Whether it is an `unsafe fn` or holds an `unsafe` block, closures included.
    pub has_unsafe_code: bool,
    pub generics: Generics,
    pub params: Vec<Ty>,
    /// Where the signature says `impl Trait`, the type that the body gives it, under the lifetimes that it captures.
    pub result: Ty,
    pub contract: Contract,
    pub code: Code,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FnKind {
    Written,
    /// Made by a `#[derive]` of std.
    Derived,
    /// A `const` item, as a function of no arguments.
    Const,
    /// The constructor of a tuple struct or variant.
    Constructor,
    /// Its first parameter is a `&mut` to the captures, whatever its kind. It has its parent's generics.
    Closure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Free,
    Impl(ImplId),
    Trait(TraitId),
}

#[derive(Debug)]
pub enum Code {
    Body(Body),
    Intrinsic(Intrinsic),
    /// Only the signature is known: a required trait method, a declaration among the models, an `extern` function.
    Absent,
}

/// The primitives that the models of std are written on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    /// `allocate<T>() -> *mut T`: a cell that holds nothing, as `Box` makes one.
    Allocate,
    /// `free<T>(*mut T)`: frees the cell and drops nothing.
    Free,
    /// `layout<T>() -> Layout`.
    Layout,
    /// `allocate_layout(Layout) -> *mut u8`.
    AllocateLayout,
    /// `free_layout(*mut u8, Layout)`.
    FreeLayout,
    /// `claim<T>(*mut T)`: a fault unless it points to a whole live cell that may be freed, as `Box::from_raw` needs.
    Claim,
    /// `read<T>(*const T) -> T`: a bitwise copy.
    Read,
    /// `write<T>(*mut T, T)`: drops nothing.
    Write,
    /// `drop_in_place<T>(*mut T)`.
    DropInPlace,
    /// `forget<T>(T)`.
    Forget,
    /// `uninit<T>() -> MaybeUninit<T>`.
    Uninit,
    /// `null<T>() -> *mut T`.
    Null,
    /// `dangling<T>() -> *mut T`: some pointer that is not null.
    Dangling,
    /// `any<T>() -> T`: any value of a type of plain data.
    Any,
    /// `constant<const N, T>(otherwise: T) -> T`: the integer `N`, where its value is followed.
    Constant,
    /// `observe<T: ?Sized>(&T)`: hands the reference to unknown safe code, which may unwind.
    Observe,
    /// `panic() -> !`.
    Panic,
    /// `abort() -> !`: the path ends, with no fault.
    Abort,
    /// `exit() -> !`: the process ends, once the destructors of thread-local values have run.
    Exit,
    /// `null_fault() -> !`: undefined behaviour, because a pointer or `Option` that had to hold something did not.
    NullFault,
    /// `unreachable() -> !`: undefined behaviour of any other kind.
    Unreachable,
}

#[derive(Debug, Default)]
pub struct Contract {
    /// In these, local 0 is `result` and local `n` is the `n`th parameter as a whole, counted from 1.
    pub requires: Vec<Spec>,
    pub ensures: Vec<Spec>,
    /// [`SpecExprKind::Ghost`](super::SpecExprKind::Ghost) indexes these.
    pub ghosts: Vec<LogicVarDecl>,
    pub trusted: Option<String>,
    /// Whether it, its `impl` or a module around it has `#[verify]`.
    pub verify: bool,
}

/// The formula of one attribute, or of a predicate's body.
#[derive(Debug)]
pub struct Spec {
    pub span: Span,
    /// The tokens with uniform spacing, so that reformatting does not change them.
    pub tokens: String,
    /// [`SpecExprKind::Bound`](super::SpecExprKind::Bound) indexes these.
    pub bound: Vec<LogicVarDecl>,
    pub formula: Result<Formula, Problem>,
}

#[derive(Debug)]
pub struct PredicateDef {
    pub name: String,
    pub path: String,
    pub span: Span,
    pub module: ModuleId,
    pub generics: Generics,
    pub params: Vec<LogicVarDecl>,
    /// A formula in which local `n` is the `n`th parameter, counted from 1.
    pub body: Spec,
}

impl Program {
    pub fn function_ids(&self) -> impl Iterator<Item = FnId> + use<> {
        (0..self.functions.len() as u32).map(FnId)
    }

    pub fn origin(&self, function: FnId) -> Origin {
        self[self[function].module].origin
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn is_within(&self, inner: ModuleId, outer: ModuleId) -> bool {
        std::iter::successors(Some(inner), |&module| self[module].parent).any(|module| module == outer)
    }
}
