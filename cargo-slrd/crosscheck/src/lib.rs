//! Compares the front end's reading of a crate with the compiler's: MIR text -> pairs of bodies -> differences.
//!
//! Each path of the compiler's body must be a path of ours, with the same calls, drops and uses of raw pointers in
//! the same order, also after a panic. `silent` lists what may be missing on either side.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod callees;
mod captures;
mod drops;
mod explain;
mod files;
mod graph;
mod holdings;
mod machine;
mod mir;
mod pairing;
mod silent;
mod types;
mod unmatched;
mod unseen;
mod walk;

pub use unseen::Unseen;

use callees::Callees;
use drops::Drops;
use files::Files;
use graph::Graph;
use machine::Machine;
use mir::Unparsed;
use pairing::Pairing;
use slrd_program::{
    Body, Code, FileId, FnId, FnKind, Function, ModuleId, Origin, Program, SourceMap, Span, StmtKind, Ty,
};
use std::path::PathBuf;
use types::Types;

/// What the compiler made of one crate.
#[derive(Debug, Default)]
pub struct Build {
    /// The output of `--emit=mir`, without optimisation.
    pub mir: String,
    /// The folder that the compiler ran in, where its relative paths start.
    pub directory: PathBuf,
    /// The files that it read.
    pub files: Vec<PathBuf>,
}

/// The result for one body.
#[derive(Debug, PartialEq, Eq)]
pub enum Comparison {
    Agrees,
    /// The body is not the crate's own text, but our model of what the compiler generates: a derive, a constructor or a
    /// `thread_local!`.
    Generated,
    /// The front end refused a part of the body, so there is no reading to compare.
    Refused(Difference),
    Differs(Difference),
}

/// Why a body cannot be relied on, in words for the user.
#[derive(Debug, PartialEq, Eq)]
pub struct Difference {
    pub span: Span,
    pub message: String,
}

/// One crate of a program beside its build.
pub struct CrossCheck<'a> {
    program: &'a Program,
    root: ModuleId,
    build: &'a Build,
    files: Files<'a>,
    pairing: Result<Pairing<'a>, Unparsed<'a>>,
}

impl<'a> CrossCheck<'a> {
    /// `root` is the crate's root module, and `read` are the files that the program was read from.
    pub fn new(
        program: &'a Program,
        root: ModuleId,
        build: &'a Build,
        sources: &'a SourceMap,
        read: impl Iterator<Item = FileId>,
    ) -> Self {
        let files = Files::new(sources, read);
        let pairing = mir::items(&build.mir).map(|items| Pairing::new(program, root, items, &files, build));
        CrossCheck { program, root, build, files, pairing }
    }

    /// Compares a function of this crate. Its closures are functions of their own.
    ///
    /// A call of a trait's method may be left unresolved, unless it can run a function that `is_unguarded`.
    pub fn compare(&self, id: FnId, is_unguarded: &dyn Fn(FnId) -> bool) -> Comparison {
        let function = &self.program[id];
        let (Code::Body(body), FnKind::Written | FnKind::Const | FnKind::Closure) = (&function.code, function.kind)
        else {
            return Comparison::Generated;
        };
        if self.is_thread_local(id) {
            return Comparison::Generated;
        }
        let refusal = body.all_statements().into_iter().find_map(|statement| match &statement.kind {
            StmtKind::Unsupported(what) => Some(Difference::new(statement.span, format!("slrd does not read {what}"))),
            _ => None,
        });
        let placed = |difference: Difference| match self.files.is_model(difference.span) {
            true => Difference { span: function.span, ..difference },
            false => difference,
        };
        match refusal {
            Some(refusal) => Comparison::Refused(placed(refusal)),
            None => self
                .compare_body(id, body, is_unguarded)
                .map_or_else(|found| Comparison::Differs(placed(found)), |()| Comparison::Agrees),
        }
    }

    /// Whether it is a key that `thread_local!` makes, or the closure in which our model of that has the first value.
    fn is_thread_local(&self, id: FnId) -> bool {
        let (program, function) = (self.program, &self.program[id]);
        let is_key = |key: &Function| {
            key.kind == FnKind::Const
                && matches!(key.result, Ty::Adt(id, _) if program[id].name == "LocalKey" && program[program[id].module].origin == Origin::Model)
        };
        match function.path.split_once("::{closure}") {
            Some((parent, _)) => program.functions.iter().any(|key| key.path == parent && is_key(key)),
            None => is_key(function),
        }
    }

    fn compare_body(&self, id: FnId, ours: &Body, is_unguarded: &dyn Fn(FnId) -> bool) -> Result<(), Difference> {
        let function = &self.program[id];
        let at_name = |message: &str| Difference::new(function.span, message);
        let unparsed = |Unparsed(line): Unparsed| at_name(&format!("slrd cannot parse this line of its MIR: `{line}`"));
        let pairing = self.pairing.as_ref().map_err(|&line| unparsed(line))?;
        let item = pairing.item(id).ok_or_else(|| at_name("the compiler has no such body"))?;
        if !pairing.has_signature_of(id, item) {
            let params: Vec<_> = pairing[item].params.iter().map(|param| param.0).collect();
            let signature = format!("({}) -> {}", params.join(", "), pairing[item].result.0);
            return Err(at_name(&format!("the compiler gives it the signature `{signature}`, and slrd another")));
        }
        let (theirs, types) =
            (pairing[item].body().map_err(unparsed)?, Types { program: self.program, scope: &function.generics });
        for site in captures::sites(ours) {
            let at_site = |message| Difference::new(site.span, message);
            let closure =
                pairing.item(site.closure).ok_or_else(|| at_site("the compiler has no such closure".into()))?;
            let captures = pairing[closure].body().map_err(unparsed)?.owned_captures;
            site.difference(types, ours, &captures).map_or(Ok(()), |message| Err(at_site(message)))?;
        }
        if pairing.unpaired_closures(item).next().is_some() {
            return Err(at_name("the compiler sees a closure in it that slrd does not"));
        }
        let graph = Graph::of(ours, function.params.len(), function.span);
        let drops = Drops::new(types, ours, &graph, &theirs);
        let machine =
            Machine { types, body: ours, graph: &graph, drops, callees: Callees { types, pairing, is_unguarded } };
        walk::walk(&machine, &theirs, function.params.len())
    }

    /// The bodies that only the compiler saw, or the line of the MIR that keeps them from being listed.
    pub fn unseen_bodies(&self) -> Result<Vec<Unseen>, &'a str> {
        let pairing = self.pairing.as_ref().map_err(|&Unparsed(line)| line)?;
        Ok(unseen::bodies(self.program, self.root, pairing))
    }

    /// The source files that only the compiler read.
    pub fn unseen_files(&self) -> Vec<PathBuf> {
        self.files.unread(self.build)
    }
}

impl Difference {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Difference { span, message: message.into() }
    }
}
