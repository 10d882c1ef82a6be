//! A body of the core language as a graph, with the drops at the ends of scopes and the ways of unwinding spelt out.

use slrd_program::{Body, Branch, Callee, Label, Local, Operand, Place, Projection, Rvalue, Span, Stmt, StmtKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(usize);

pub struct Graph<'p> {
    nodes: Vec<(Span, Node<'p>)>,
    pub entry: NodeId,
}

pub enum Node<'p> {
    Fork(NodeId, NodeId),
    /// Moves the operands into the place.
    Write {
        target: &'p Place,
        operands: Vec<&'p Operand>,
        form: Form,
        next: NodeId,
    },
    /// Goes through a raw pointer.
    Follow(NodeId),
    /// Arithmetic, which may panic.
    Check {
        next: NodeId,
        unwind: NodeId,
    },
    Call(Call<'p>),
    /// Drops what the place holds, before it is assigned to.
    Replace {
        place: &'p Place,
        next: NodeId,
        /// Drops the other parts, if the drop of one panics.
        rest: NodeId,
        unwind: NodeId,
    },
    /// Drops what the locals hold, last first.
    Leave {
        locals: Vec<Local>,
        /// Those of outer scopes that the scope writes. If a destructor panics, the compiler may leak them.
        results: Vec<Local>,
        next: NodeId,
        unwind: NodeId,
    },
    Return,
    Resume,
    Stop,
}

/// What a write makes of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Same,
    Record,
    Other,
}

pub struct Call<'p> {
    pub callee: &'p Callee,
    pub args: &'p [Operand],
    pub result: Local,
    /// Whether it compares a value with a constant in a pattern.
    pub is_pattern: bool,
    pub next: NodeId,
    pub unwind: NodeId,
}

impl<'p> Graph<'p> {
    /// `end` is where the body's last drops are shown.
    pub fn of(body: &'p Body, parameters: usize, end: Span) -> Self {
        let mut builder = Builder { nodes: Vec::new(), scopes: Vec::new(), targets: Vec::new() };
        let [_, _, returned] = [Node::Stop, Node::Resume, Node::Return].map(|node| builder.add(end, node));
        let entry = builder.scope(end, (1..=parameters as u32).map(Local).collect(), &body.statements, returned);
        Graph { nodes: builder.nodes, entry }
    }

    pub fn span(&self, id: NodeId) -> Span {
        self.nodes[id.0].0
    }

    pub fn nodes(&self) -> impl Iterator<Item = &Node<'p>> {
        self.nodes.iter().map(|(_, node)| node)
    }
}

impl<'p> std::ops::Index<NodeId> for Graph<'p> {
    type Output = Node<'p>;

    fn index(&self, id: NodeId) -> &Node<'p> {
        &self.nodes[id.0].1
    }
}

const STOP: NodeId = NodeId(0);
const RESUME: NodeId = NodeId(1);
const RETURN: NodeId = NodeId(2);

/// Builds from the end of the body to its start, so each node knows what follows it.
struct Builder<'p> {
    nodes: Vec<(Span, Node<'p>)>,
    /// Outermost first.
    scopes: Vec<Scope>,
    targets: Vec<Target>,
}

struct Scope {
    locals: Vec<Local>,
    results: Vec<Local>,
    unwind: NodeId,
}

struct Target {
    label: Label,
    /// How many scopes are around it.
    depth: usize,
    after: NodeId,
    again: NodeId,
}

impl<'p> Builder<'p> {
    fn add(&mut self, span: Span, node: Node<'p>) -> NodeId {
        self.nodes.push((span, node));
        NodeId(self.nodes.len() - 1)
    }

    fn unwind(&self) -> NodeId {
        self.scopes.last().map_or(RESUME, |scope| scope.unwind)
    }

    fn scope(&mut self, span: Span, locals: Vec<Local>, body: &'p [Stmt], next: NodeId) -> NodeId {
        let cleanup = Node::Leave { locals: locals.clone(), results: Vec::new(), next: self.unwind(), unwind: STOP };
        let unwind = self.add(span, cleanup);
        let mut results = Vec::new();
        written(body, &mut results);
        results.retain(|local| !locals.contains(local));
        self.scopes.push(Scope { locals, results, unwind });
        let end = self.leave(span, self.scopes.len() - 1, next);
        let start = self.block(body, end);
        self.scopes.pop();
        start
    }

    /// Leaves every scope but the outermost `depth`.
    fn leave(&mut self, span: Span, depth: usize, mut next: NodeId) -> NodeId {
        for index in depth..self.scopes.len() {
            let Scope { locals, results, unwind } = &self.scopes[index];
            let node = Node::Leave { locals: locals.clone(), results: results.clone(), next, unwind: *unwind };
            next = self.add(span, node);
        }
        next
    }

    fn block(&mut self, statements: &'p [Stmt], mut next: NodeId) -> NodeId {
        for (index, statement) in statements.iter().enumerate().rev() {
            let is_pattern = matches!(
                statements.get(index + 1),
                Some(Stmt { kind: StmtKind::If { source: Branch::Pattern, .. }, .. })
            );
            next = self.statement(statement, is_pattern, next);
        }
        next
    }

    fn statement(&mut self, statement: &'p Stmt, is_pattern: bool, next: NodeId) -> NodeId {
        let (span, unwind) = (statement.span, self.unwind());
        match &statement.kind {
            StmtKind::Init(target, value) => {
                let (operands, inspected, form) = parts(value);
                let places: Vec<_> = operands.iter().copied().filter_map(place).chain(inspected).collect();
                let mut next = self.add(span, Node::Write { target, operands, form, next });
                next = self.follow(span, [target], next);
                if matches!(value, Rvalue::Binary(..) | Rvalue::Unary(..)) {
                    next = self.add(span, Node::Check { next, unwind });
                }
                self.follow(span, places, next)
            }
            StmtKind::Assign(target, value) => {
                let [next, unwind] = [next, unwind].map(|next| {
                    let write = self.add(span, Node::Write { target, operands: vec![value], form: Form::Same, next });
                    self.follow(span, [target], write)
                });
                let rest = self.add(span, Node::Replace { place: target, next: unwind, rest: STOP, unwind: STOP });
                let replace = self.add(span, Node::Replace { place: target, next, rest, unwind });
                self.follow(span, place(value).into_iter().chain([target]), replace)
            }
            StmtKind::Call { result, callee, args } => {
                let call = self.add(span, Node::Call(Call { callee, args, result: *result, is_pattern, next, unwind }));
                let called = if let Callee::Value(place, _) = callee { Some(place) } else { None };
                self.follow(span, args.iter().filter_map(place).chain(called), call)
            }
            StmtKind::Scope(locals, body) => self.scope(span, locals.clone(), body, next),
            StmtKind::If { condition, then, otherwise, .. } => {
                let fork = Node::Fork(self.block(then, next), self.block(otherwise, next));
                let fork = self.add(span, fork);
                self.follow(span, place(condition), fork)
            }
            StmtKind::Block(label, body) => self.labelled(*label, body, [next, STOP], next),
            StmtKind::Loop { label, body, .. } => {
                let head = self.add(span, Node::Stop);
                let start = self.labelled(*label, body, [next, head], head);
                self.nodes[head.0].1 = Node::Fork(start, STOP);
                head
            }
            StmtKind::Break(label) => self.jump(span, *label, |target| target.after),
            StmtKind::Continue(label) => self.jump(span, *label, |target| target.again),
            StmtKind::Return => self.leave(span, 0, RETURN),
            StmtKind::Unreachable | StmtKind::Unsupported(_) => self.add(span, Node::Stop),
        }
    }

    fn labelled(&mut self, label: Label, body: &'p [Stmt], [after, again]: [NodeId; 2], next: NodeId) -> NodeId {
        self.targets.push(Target { label, depth: self.scopes.len(), after, again });
        let start = self.block(body, next);
        self.targets.pop();
        start
    }

    fn jump(&mut self, span: Span, label: Label, to: fn(&Target) -> NodeId) -> NodeId {
        let Some(target) = self.targets.iter().rfind(|target| target.label == label) else { return STOP };
        self.leave(span, target.depth, to(target))
    }

    fn follow(&mut self, span: Span, places: impl IntoIterator<Item = &'p Place>, next: NodeId) -> NodeId {
        let mut steps = places.into_iter().flat_map(|place| &place.projections);
        if steps.any(|step| matches!(step, Projection::DerefRaw(_))) {
            self.add(span, Node::Follow(next))
        } else {
            next
        }
    }
}

/// The operands of a value, the place that it looks at without reading it out, and its form.
fn parts(value: &Rvalue) -> (Vec<&Operand>, Option<&Place>, Form) {
    match value {
        Rvalue::Use(only) => (vec![only], None, Form::Same),
        Rvalue::Cast(only, ..) | Rvalue::Unary(_, _, only) => (vec![only], None, Form::Other),
        Rvalue::Binary(_, _, left, right) => (vec![left, right], None, Form::Other),
        Rvalue::Record(fields) => (fields.iter().collect(), None, Form::Record),
        Rvalue::Variant(_, _, fields) => (fields.iter().collect(), None, Form::Record),
        Rvalue::Ref(_, place) | Rvalue::RawRef(place) | Rvalue::IsVariant(place, _) => {
            (Vec::new(), Some(place), Form::Other)
        }
    }
}

pub fn place(operand: &Operand) -> Option<&Place> {
    if let Operand::Copy(place) | Operand::Move(place) = operand { Some(place) } else { None }
}

fn written(statements: &[Stmt], all: &mut Vec<Local>) {
    for statement in statements {
        match &statement.kind {
            StmtKind::Init(Place { local, .. }, _) | StmtKind::Call { result: local, .. } => all.push(*local),
            StmtKind::Scope(locals, body) => {
                written(body, all);
                all.retain(|local| !locals.contains(local));
            }
            StmtKind::Block(_, body) | StmtKind::Loop { body, .. } => written(body, all),
            StmtKind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(|side| written(side, all)),
            _ => {}
        }
    }
}
