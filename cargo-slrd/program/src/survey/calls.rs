//! Which functions a function may run, whatever its type arguments are.

use super::{body_statements, plan};
use crate::{AdtId, Body, Callee, Code, FnId, ImplOf, LangAdt, Local, Origin, Owner, Program, Rvalue, StmtKind, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Among the functions that are not models.
#[derive(Default)]
pub struct CallGraph {
    functions: Vec<FnId>,
    forward: FxHashMap<Node, Vec<Node>>,
    backward: FxHashMap<Node, Vec<Node>>,
}

/// The nodes that are no functions keep the number of edges in proportion to the program's size.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Function(FnId),
    /// The destructors of a type and of its fields.
    Dropped(AdtId),
    /// The trait impls of a type and of its fields, which std, unread code or generic code may run once given it.
    Exposed(AdtId),
    /// Every impl of a trait's function.
    AnyImpl(FnId),
    /// Those that may be for a struct or an enum. With none, those that are for no such type in particular.
    ImplFor(FnId, Option<AdtId>),
}

impl CallGraph {
    pub fn of(program: &Program) -> CallGraph {
        let mut graph = CallGraph::default();
        let mut methods: FxHashMap<&str, Vec<Node>> = FxHashMap::default();
        let read = || program.function_ids().filter(|&id| program.origin(id) != Origin::Model);
        for id in read().filter(|&id| matches!(program[id].owner, Owner::Trait(_))) {
            methods.entry(&program[id].name).or_default().extend([Node::Function(id), Node::AnyImpl(id)]);
        }
        for id in read() {
            if let Code::Body(body) = &program[id].code {
                graph.link(Node::Function(id), successors(program, id, body, &methods));
            }
        }
        graph.functions = read().collect();
        graph.link_types(program);
        graph.link_impls(program);
        graph
    }

    fn link(&mut self, from: Node, to: impl IntoIterator<Item = Node>) {
        for to in to {
            self.forward.entry(from).or_default().push(to);
            self.backward.entry(to).or_default().push(from);
        }
    }

    /// What lies inside a type with an invariant is for its own functions to drop and to hand out.
    fn link_types(&mut self, program: &Program) {
        for (id, adt) in (0..).map(AdtId).zip(&program.adts).filter(|(id, _)| is_read(program, *id)) {
            self.link(Node::Dropped(id), adt.destructor.map(Node::Function));
            if adt.invariant.is_none() {
                let fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                let inner = read_adts(program, fields.map(|field| &field.ty));
                self.link(Node::Dropped(id), inner.iter().copied().map(Node::Dropped));
                self.link(Node::Exposed(id), inner.into_iter().map(Node::Exposed));
            }
        }
    }

    fn link_impls(&mut self, program: &Program) {
        for block in program.impls.iter().filter(|block| program[block.module].origin != Origin::Model) {
            let (header, declared) = match &block.of {
                ImplOf::Inherent => continue,
                ImplOf::UnreadTrait => (std::slice::from_ref(&block.self_ty), &[][..]),
                ImplOf::Trait(bound) => (&bound.args.types[..], &program[bound.id].functions[..]),
            };
            for adt in read_adts(program, header).into_iter().filter(|&adt| program[adt].invariant.is_none()) {
                let functions =
                    block.functions.iter().chain(declared).filter(|&&id| program.origin(id) != Origin::Model);
                self.link(Node::Exposed(adt), functions.copied().map(Node::Function));
            }
            for &own in &block.functions {
                let Some(&method) = declared.iter().find(|&&id| program[id].name == program[own].name) else {
                    continue;
                };
                self.link(Node::AnyImpl(method), [Node::Function(own)]);
                self.link(Node::ImplFor(method, adt_of(&block.self_ty)), [Node::Function(own)]);
            }
        }
    }

    /// What the function may call, drop or name.
    pub(super) fn callees(&self, id: FnId) -> BTreeSet<FnId> {
        neighbours(&self.forward, id)
    }

    /// The functions that may call, drop or name this one, itself aside.
    pub fn callers(&self, id: FnId) -> impl Iterator<Item = FnId> {
        neighbours(&self.backward, id).into_iter().filter(move |&caller| caller != id)
    }

    /// The roots, and all that they may run.
    pub(super) fn reached_from(&self, roots: impl IntoIterator<Item = FnId>) -> BTreeSet<FnId> {
        functions(closure(&self.forward, roots.into_iter().map(Node::Function), |_, _| true))
    }

    /// The functions that pass the test, and those that may run one. An impl that is `checked` is not followed from
    /// code that only hands its type on.
    pub(super) fn reaching(&self, checked: &BTreeSet<FnId>, is_source: impl Fn(FnId) -> bool) -> BTreeSet<FnId> {
        functions(self.nodes_reaching(checked, is_source))
    }

    fn nodes_reaching(&self, checked: &BTreeSet<FnId>, is_source: impl Fn(FnId) -> bool) -> FxHashSet<Node> {
        let sources = self.functions.iter().copied().filter(|&id| is_source(id)).map(Node::Function);
        closure(
            &self.backward,
            sources,
            |callee, caller| !matches!((callee, caller), (Node::Function(id), Node::Exposed(_)) if checked.contains(&id)),
        )
    }

    /// The functions from which unsafe code, or code that is not understood, may be reached.
    pub(super) fn reaching_unsafe(&self, program: &Program, checked: &BTreeSet<FnId>) -> BTreeSet<FnId> {
        self.reaching(checked, |id| is_unsafe_itself(program, id))
    }

    /// The types without an invariant whose trait impls, or those of their fields, may reach unsafe code.
    pub fn types_with_unchecked_impls(&self, program: &Program) -> BTreeSet<AdtId> {
        let is_source = |id: FnId| program[id].has_unsafe_code && !plan::is_guarded_interface(program, id);
        let nodes = self.nodes_reaching(&BTreeSet::new(), is_source).into_iter();
        nodes.filter_map(|node| if let Node::Exposed(adt) = node { Some(adt) } else { None }).collect()
    }
}

/// `methods` are those of the traits that are read, by name.
fn successors(program: &Program, id: FnId, body: &Body, methods: &FxHashMap<&str, Vec<Node>>) -> BTreeSet<Node> {
    let locals = || body.locals.iter().map(|local| &local.ty);
    let (mut nodes, mut handed, mut calls_unread) = (BTreeSet::new(), Vec::new(), false);
    for statement in body_statements(&program[id]) {
        match &statement.kind {
            StmtKind::Call { callee: Callee::Function(callee, args), .. } => {
                nodes.extend(targets(program, *callee, &args.types));
                handed.extend(&*args.types);
            }
            StmtKind::Call { callee: Callee::Unread(path), .. } => {
                nodes.extend(methods.get(path.rsplit("::").next().unwrap_or(path)).into_iter().flatten());
                calls_unread = true;
            }
            StmtKind::Init(_, Rvalue::Cast(_, from, to)) if !matches!(to, Ty::Ptr(..)) => handed.push(from),
            _ => {}
        }
    }
    handed.extend(locals().filter(|_| calls_unread));
    // Whoever calls a trait's method gets its result.
    handed.extend(plan::is_of_trait(program, id).then_some(&program[id].result));
    nodes.extend(read_adts(program, handed).into_iter().map(Node::Exposed));
    nodes.extend(read_adts(program, locals()).into_iter().map(Node::Dropped));
    for ty in locals() {
        ty.mentions(&mut |part| {
            if let Ty::FnItem(named, args) | Ty::Closure(named, args, _) = part {
                nodes.extend(targets(program, *named, &args.types));
            }
            false
        });
    }
    nodes
}

/// What a call of the function with these type arguments may run.
fn targets(program: &Program, id: FnId, types: &[Ty]) -> impl Iterator<Item = Node> {
    let is_read = program.origin(id) != Origin::Model;
    // An impl of another crate's trait names a type of ours.
    let may_select = matches!(program[id].owner, Owner::Trait(_)) && (is_read || !read_adts(program, types).is_empty());
    let impls = match types.first().and_then(adt_of) {
        _ if !may_select => [None, None],
        Some(adt) => [Some(adt), None].map(|of| Some(Node::ImplFor(id, of))),
        None => [Some(Node::AnyImpl(id)), None],
    };
    impls.into_iter().flatten().chain(is_read.then_some(Node::Function(id)))
}

fn closure(
    edges: &FxHashMap<Node, Vec<Node>>,
    starts: impl IntoIterator<Item = Node>,
    follows: impl Fn(Node, Node) -> bool,
) -> FxHashSet<Node> {
    let (mut pending, mut reached) = (Vec::from_iter(starts), FxHashSet::default());
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(edges.get(&node).into_iter().flatten().filter(|&&next| follows(node, next)));
        }
    }
    reached
}

/// The functions that a call or a drop leads to, with no other function between.
fn neighbours(edges: &FxHashMap<Node, Vec<Node>>, id: FnId) -> BTreeSet<FnId> {
    let is_exposure = |node: &Node| matches!(node, Node::Exposed(_));
    let first = edges.get(&Node::Function(id)).into_iter().flatten().copied().filter(|node| !is_exposure(node));
    functions(closure(edges, first, |from, to| !matches!(from, Node::Function(_)) && !is_exposure(&to)))
}

fn functions(nodes: impl IntoIterator<Item = Node>) -> BTreeSet<FnId> {
    nodes.into_iter().filter_map(|node| if let Node::Function(id) = node { Some(id) } else { None }).collect()
}

fn adt_of(ty: &Ty) -> Option<AdtId> {
    if let Ty::Adt(id, _) = ty { Some(*id) } else { None }
}

fn is_read(program: &Program, id: AdtId) -> bool {
    program[program[id].module].origin != Origin::Model
}

/// Those that the types spell out.
fn read_adts<'a>(program: &Program, types: impl IntoIterator<Item = &'a Ty>) -> BTreeSet<AdtId> {
    let mut found = BTreeSet::new();
    for ty in types {
        ty.mentions(&mut |part| {
            found.extend(adt_of(part).filter(|&id| is_read(program, id)));
            false
        });
    }
    found
}

fn is_unsafe_itself(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    function.has_unsafe_code
        || function.is_unsafe
        || body_statements(function).into_iter().any(|statement| match &statement.kind {
            StmtKind::Unsupported(_) => true,
            StmtKind::Init(place, Rvalue::Record(_)) => is_guarded_local(program, id, place.local),
            StmtKind::Call { callee: Callee::Function(callee, _), .. } => can_leak(program, *callee),
            _ => false,
        })
}

fn is_guarded_local(program: &Program, id: FnId, local: Local) -> bool {
    let Code::Body(body) = &program[id].code else { return false };
    matches!(body.locals[local.0 as usize].ty, Ty::Adt(adt, _) if program[adt].invariant.is_some())
}

/// Whether it is a safe model that takes a value and neither drops nor returns it.
fn can_leak(program: &Program, id: FnId) -> bool {
    let makes_undropped = program.lang_argument(&program[id].result, LangAdt::ManuallyDrop).is_some();
    program.origin(id) == Origin::Model
        && (makes_undropped
            || ["forget", "leak", "into_raw", "into_non_null"].iter().any(|verb| program[id].name.starts_with(verb)))
}
