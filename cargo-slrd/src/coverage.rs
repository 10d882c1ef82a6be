//! Which unsafe code the proofs cover, and what the proofs rest on.

use slrd_findings::{Findings, ItemFinding, Verdict};
use slrd_program::Span;
use slrd_program::survey::CallGraph;
use slrd_program::{FnId, FnKind, Origin, Owner, Program, Visibility};
use std::collections::{BTreeMap, BTreeSet};

pub struct UnsafeFunction {
    pub path: String,
    pub span: Span,
    pub status: Status,
    /// For a function with no verdict of its own, the callers that decide its status.
    pub callers: Vec<String>,
    pub rests_on: Vec<Callee>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Proved,
    /// Proved as part of each of its callers.
    Inlined,
    Trusted,
    Unchecked,
    Failing,
}

/// A function whose contract a proof uses.
#[derive(Clone, Debug)]
pub struct Callee {
    pub path: String,
    pub span: Span,
    pub basis: Basis,
}

/// Why a contract is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    Proved,
    /// It is another crate's, or was not selected, so this check says nothing of it.
    Assumed,
    Trusted,
    Failing,
}

pub struct Proofs<'a> {
    program: &'a Program,
    /// Where a function has several findings, the worst.
    own: BTreeMap<FnId, &'a ItemFinding>,
    /// For each inlined function, the items that it is part of.
    hosts: BTreeMap<FnId, Vec<&'a ItemFinding>>,
}

impl<'a> Proofs<'a> {
    pub fn new(program: &'a Program, findings: &'a Findings) -> Self {
        let mut items: Vec<_> = findings.items.iter().collect();
        items.sort_by_key(|item| item.verdict);
        let own = items.into_iter().filter_map(|item| Some((item.function?, item))).collect();
        let mut hosts = BTreeMap::<_, Vec<_>>::new();
        for item in &findings.items {
            item.inlined.iter().for_each(|&function| hosts.entry(function).or_default().push(item));
        }
        Proofs { program, own, hosts }
    }

    /// In source order.
    pub fn unsafe_functions(&self) -> Vec<UnsafeFunction> {
        let unchecked_callers = self.unchecked_callers();
        let has_unsafe_body = |&id: &FnId| {
            let function = &self.program[id];
            function.has_unsafe_code
                && function.kind != FnKind::Closure
                && !matches!(function.code, slrd_program::Code::Absent)
        };
        let functions = self.local_functions().filter(has_unsafe_body);
        let mut functions: Vec<_> = functions.map(|id| self.classify(id, unchecked_callers.get(&id))).collect();
        let unread = self.program.unread.iter().filter(|item| item.may_be_unsafe);
        let unread = unread.map(|item| (item.name.clone(), item.problem.span));
        functions.extend(self.program.unsafe_macros.iter().cloned().chain(unread).map(|(path, span)| UnsafeFunction {
            path,
            span,
            status: Status::Unchecked,
            callers: Vec::new(),
            rests_on: Vec::new(),
        }));
        functions.sort_by_key(|function| function.span);
        functions
    }

    /// The contracts that these items use, and those that the proofs of those use in turn.
    pub fn rests_on(&self, items: impl IntoIterator<Item = &'a ItemFinding>) -> Vec<Callee> {
        let items: Vec<_> = items.into_iter().collect();
        let mut reached = BTreeSet::new();
        let mut pending: Vec<_> = items.iter().flat_map(|item| &item.assumed).collect();
        while let Some(&function) = pending.pop() {
            if reached.insert(function) {
                pending.extend(self.own.get(&function).into_iter().flat_map(|item| &item.assumed));
            }
        }
        reached.retain(|&id| {
            self.program.origin(id) != Origin::Model && items.iter().all(|item| item.function != Some(id))
        });
        let mut callees: Vec<_> = reached.into_iter().map(|id| self.callee(id)).collect();
        callees.sort_by(|a, b| b.basis.cmp(&a.basis).then_with(|| a.path.cmp(&b.path)));
        callees
    }

    fn callee(&self, id: FnId) -> Callee {
        let function = &self.program[id];
        let basis = match self.own.get(&id).map(|item| item.verdict) {
            Some(Verdict::Refuted | Verdict::Unknown) => Basis::Failing,
            _ if function.contract.trusted.is_some() => Basis::Trusted,
            Some(_) => Basis::Proved,
            None => Basis::Assumed,
        };
        Callee { path: function.path.clone(), span: function.span, basis }
    }

    fn classify(&self, id: FnId, unchecked_callers: Option<&BTreeSet<FnId>>) -> UnsafeFunction {
        let hosts = self.hosts.get(&id).cloned().unwrap_or_default();
        let failing: Vec<_> = hosts.iter().filter(|host| host.verdict.fails()).map(|host| host.path.clone()).collect();
        let (status, callers, rests_on) = match (self.own.get(&id), unchecked_callers) {
            (Some(&item), _) => match item.verdict {
                Verdict::Proved => (Status::Proved, Vec::new(), self.rests_on([item])),
                Verdict::Trusted => (Status::Trusted, Vec::new(), Vec::new()),
                Verdict::Unknown | Verdict::Refuted => (Status::Failing, Vec::new(), Vec::new()),
            },
            _ if !failing.is_empty() => (Status::Failing, failing, Vec::new()),
            _ if hosts.is_empty() || self.is_open_to_others(id) => (Status::Unchecked, Vec::new(), Vec::new()),
            (None, Some(callers)) => {
                (Status::Unchecked, callers.iter().map(|&id| self.program[id].path.clone()).collect(), Vec::new())
            }
            (None, None) => {
                (Status::Inlined, hosts.iter().map(|host| host.path.clone()).collect(), self.rests_on(hosts))
            }
        };
        UnsafeFunction { path: self.program[id].path.clone(), span: self.program[id].span, status, callers, rests_on }
    }

    /// Whether safe code that is not read can call it with other arguments than the checks have seen.
    fn is_open_to_others(&self, id: FnId) -> bool {
        let function = &self.program[id];
        let is_default = matches!(function.owner, Owner::Trait(_)) && function.visibility == Visibility::Public;
        is_default || self.program.linked.contains(&id)
    }

    /// For each inlined function and each closure, those that call it on a path that no check has executed.
    fn unchecked_callers(&self) -> BTreeMap<FnId, BTreeSet<FnId>> {
        let mut unchecked = BTreeMap::<FnId, BTreeSet<FnId>>::new();
        if self.hosts.is_empty() {
            return unchecked;
        }
        let is_part = |id: &FnId| self.hosts.contains_key(id) || self.program[*id].kind == FnKind::Closure;
        let graph = CallGraph::of(self.program);
        let mut calls: Vec<(FnId, FnId)> = self
            .local_functions()
            .filter(is_part)
            .flat_map(|id| graph.callers(id).map(move |caller| (caller, id)))
            .collect();
        calls.retain(|(caller, _)| !self.own.contains_key(caller) && self.program.origin(*caller) == Origin::Local);
        loop {
            let is_unchecked =
                |caller: FnId| !is_part(&caller) || self.is_open_to_others(caller) || unchecked.contains_key(&caller);
            let found: Vec<_> = calls.extract_if(.., |(caller, _)| is_unchecked(*caller)).collect();
            if found.is_empty() {
                return unchecked;
            }
            found.into_iter().for_each(|(caller, callee)| _ = unchecked.entry(callee).or_default().insert(caller));
        }
    }

    fn local_functions(&self) -> impl Iterator<Item = FnId> {
        self.program.function_ids().filter(|&id| self.program.origin(id) == Origin::Local)
    }
}

impl Status {
    pub const ALL: [Status; 5] = [Status::Proved, Status::Inlined, Status::Trusted, Status::Unchecked, Status::Failing];

    pub fn name(self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::Inlined => "inlined",
            Status::Trusted => "trusted",
            Status::Unchecked => "unchecked",
            Status::Failing => "failing",
        }
    }
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Basis::Proved => "proved",
            Basis::Assumed => "assumed",
            Basis::Trusted => "trusted",
            Basis::Failing => "failing",
        }
    }
}
