//! Writes the entailments of a check as scripts that stand alone.
//!
//! SMT-LIB has no tags. Each becomes a constant with a marker cell on both sides, which keeps it apart from null,
//! from the other tags and from every real cell. Predicates receive the tags as further arguments.

use super::sexpr::quoted;
use slrd_core::{CellKind, Entailment, Predicate, SymbolicHeap, System, Tag, Term, Var};
use slrd_findings::{Queries, Query};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;

/// File names are cut to this many characters, before their number.
const LONGEST_NAME: usize = 120;

/// Writes one file for each entailment of the item `name`.
pub fn dump_queries(folder: &Path, name: &str, queries: &Queries) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let stem = file_stem(name);
    for (index, query) in queries.entailments.iter().enumerate() {
        std::fs::write(folder.join(format!("{stem}-{:03}.smt2", index + 1)), script(&queries.system, query))?;
    }
    Ok(())
}

/// A name that is safe on every file system. Where that loses something, a checksum keeps different names apart.
fn file_stem(name: &str) -> String {
    let safe = |c: char| if c.is_ascii_alphanumeric() || "_.-".contains(c) { c } else { '_' };
    let dotted = name.replace("::", ".");
    let stem: String = dotted.chars().map(safe).take(LONGEST_NAME).collect();
    if stem == dotted {
        return stem;
    }
    format!("{stem}-{:08x}", name.bytes().fold(0u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into())))
}

pub(super) fn script(system: &System, query: &Query) -> String {
    let sides = || query.right.iter().chain([&query.left]);
    let writer = Writer::new(system, sides());
    let heaps = || sides().chain(writer.tags.keys().flat_map(|&predicate| system.rules(predicate)));
    let tags: BTreeSet<Tag> = heaps().flat_map(tags_in).collect();
    let status = match query.answer {
        Entailment::Valid => "unsat",
        Entailment::Invalid(_) => "sat",
        Entailment::Unknown(_) => "unknown",
    };
    let kinds: BTreeSet<_> = heaps().flat_map(|heap| &heap.cells).map(|cell| (cell.kind, cell.fields.len())).collect();
    let constructors = kinds.into_iter().map(|(kind, fields)| {
        let name = constructor(kind, fields);
        format!("\n  ({name}{})", (0..fields).map(|field| format!(" ({name}.{field} Loc)")).collect::<String>())
    });
    let mut lines = vec![
        format!("(set-logic SHID)\n(set-info :status {status})\n(declare-sort Loc 0)"),
        format!("(declare-datatypes ((Cell 0)) (((marker){})))", constructors.collect::<String>()),
        "(declare-heap (Loc Cell))".to_owned(),
    ];
    lines.extend(writer.definitions());
    let free = sides().flat_map(|heap| variables_in(heap).filter(|var| !heap.exists.contains(var))).map(Term::Var);
    let constants: BTreeSet<Term> = free.chain(tags.iter().copied().map(Term::Tag)).collect();
    lines.extend(constants.into_iter().map(|constant| format!("(declare-const {} Loc)", term(constant))));
    let mut frame: Vec<String> = tags.into_iter().map(|tag| format!("(pto {} marker)", term(Term::Tag(tag)))).collect();
    let side = |heap: &SymbolicHeap, frame: &[String]| writer.heap(heap, heap.exists.iter().copied().collect(), frame);
    lines.push(format!("(assert {})", side(&query.left, &frame)));
    frame.extend(query.with_leftovers.then(|| "true".to_owned()));
    let right = query.right.iter().map(|heap| side(heap, &frame)).collect();
    lines.push(format!("(assert (not {}))\n(check-sat)\n", fold("or", "false", right)));
    lines.join("\n")
}

struct Writer<'a> {
    system: &'a System,
    /// The predicates that the query reaches, each with the tags that it reaches.
    tags: BTreeMap<Predicate, BTreeSet<Tag>>,
}

impl<'a> Writer<'a> {
    fn new(system: &'a System, heaps: impl Iterator<Item = &'a SymbolicHeap>) -> Self {
        let tags_from = |predicate| {
            let callees = reached(system, system.rules(predicate).iter());
            callees.into_iter().chain([predicate]).flat_map(|callee| system.rules(callee)).flat_map(tags_in).collect()
        };
        Writer {
            system,
            tags: reached(system, heaps).into_iter().map(|predicate| (predicate, tags_from(predicate))).collect(),
        }
    }

    fn definitions(&self) -> Option<String> {
        let (mut heads, mut bodies) = (String::new(), String::new());
        for (&predicate, tags) in &self.tags {
            let arity = self.system.arity(predicate) as u32;
            let params = (0..arity).map(|number| Term::Var(Var(number))).chain(tags.iter().copied().map(Term::Tag));
            heads += &format!("\n  ({} {} Bool)", self.name(predicate), binders(params));
            let rule = |rule| self.heap(rule, variables_in(rule).filter(|var| var.0 >= arity).collect(), &[]);
            bodies += &format!("\n  {}", fold("or", "false", self.system.rules(predicate).iter().map(rule).collect()));
        }
        (!self.tags.is_empty()).then(|| format!("(define-funs-rec ({heads}) ({bodies}))"))
    }

    fn heap(&self, heap: &SymbolicHeap, bound: BTreeSet<Var>, frame: &[String]) -> String {
        let cells = heap.cells.iter().map(|cell| {
            let contents = apply(&constructor(cell.kind, cell.fields.len()), cell.fields.iter().copied().map(term));
            format!("(pto {} {contents})", term(cell.address))
        });
        let calls = heap.calls.iter().map(|call| {
            let tags = self.tags[&call.predicate].iter().copied().map(Term::Tag);
            apply(&self.name(call.predicate), call.args.iter().copied().chain(tags).map(term))
        });
        let spatial = fold("sep", "(_ emp Loc Cell)", cells.chain(calls).chain(frame.iter().cloned()).collect());
        let equal = heap.equal.iter().map(|&(a, b)| apply("=", [term(a), term(b)]));
        let distinct = heap.distinct.iter().map(|&(a, b)| apply("distinct", [term(a), term(b)]));
        let body = fold("and", "true", equal.chain(distinct).chain([spatial]).collect());
        if bound.is_empty() { body } else { apply("exists", [binders(bound.into_iter().map(Term::Var)), body]) }
    }

    /// Names need not be unique, so each carries its number.
    fn name(&self, predicate: Predicate) -> String {
        quoted(&format!("{}!{}", self.system.name(predicate), self.tags.range(..predicate).count()))
    }
}

fn reached<'a>(system: &'a System, heaps: impl Iterator<Item = &'a SymbolicHeap>) -> BTreeSet<Predicate> {
    let (mut pending, mut reached): (Vec<_>, _) = (heaps.collect(), BTreeSet::new());
    while let Some(heap) = pending.pop() {
        for call in heap.calls.iter().filter(|call| reached.insert(call.predicate)) {
            pending.extend(system.rules(call.predicate));
        }
    }
    reached
}

fn terms_in(heap: &SymbolicHeap) -> impl Iterator<Item = Term> {
    let cells = heap.cells.iter().flat_map(|cell| [&cell.address].into_iter().chain(&cell.fields));
    let pure = heap.equal.iter().chain(&heap.distinct).flat_map(|(a, b)| [a, b]);
    cells.chain(heap.calls.iter().flat_map(|call| &call.args)).chain(pure).copied()
}

fn tags_in(heap: &SymbolicHeap) -> impl Iterator<Item = Tag> {
    terms_in(heap).filter_map(|term| if let Term::Tag(tag) = term { Some(tag) } else { None })
}

fn variables_in(heap: &SymbolicHeap) -> impl Iterator<Item = Var> {
    terms_in(heap).filter_map(|term| if let Term::Var(var) = term { Some(var) } else { None })
}

fn term(term: Term) -> String {
    match term {
        Term::Null => "(as nil Loc)".to_owned(),
        Term::Tag(Tag(number)) => format!("tag{number}"),
        Term::Var(Var(number)) => format!("x{number}"),
    }
}

fn constructor(kind: CellKind, fields: usize) -> String {
    format!("cell{}/{fields}", kind.0)
}

fn binders(terms: impl Iterator<Item = Term>) -> String {
    format!("({})", terms.map(|name| format!("({} Loc)", term(name))).collect::<Vec<_>>().join(" "))
}

fn apply(function: &str, args: impl IntoIterator<Item = String>) -> String {
    let args: Vec<String> = args.into_iter().collect();
    if args.is_empty() { function.to_owned() } else { format!("({function} {})", args.join(" ")) }
}

fn fold(connective: &str, unit: &str, mut operands: Vec<String>) -> String {
    if operands.len() > 1 { apply(connective, operands) } else { operands.pop().unwrap_or_else(|| unit.to_owned()) }
}
