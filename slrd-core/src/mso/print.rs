//! Writes formulas for people and for MONA.

use super::formula::{Bound, Formula, Path, Point, Quantifier, Set};
use crate::{Term, Var};

/// A formula that fits in so many characters stays on one line.
const WIDTH: usize = 100;

pub(super) struct Printer<'a> {
    syntax: Syntax,
    name: &'a dyn Fn(Var) -> String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Mathematics,
    Ws1s,
    Ws2s,
}

impl<'a> Printer<'a> {
    pub fn mathematics(name: &'a dyn Fn(Var) -> String) -> Self {
        Printer { syntax: Syntax::Mathematics, name }
    }

    pub fn mona(is_linear: bool) -> Self {
        Printer { syntax: if is_linear { Syntax::Ws1s } else { Syntax::Ws2s }, name: &|var| format!("p{}", var.0) }
    }

    /// The start of a MONA program with these free variables.
    pub fn header(&self, points: &[Point], sets: &[Set]) -> String {
        let logic = if self.syntax == Syntax::Ws1s { "ws1s" } else { "ws2s" };
        let points = if points.is_empty() { String::new() } else { format!("var1 {};\n", self.points(points)) };
        format!("{logic};\n{points}var2 {};\n", set_names(sets))
    }

    /// Defines a [`Formula::Restriction`]. MONA then builds no states for the trees that it rules out.
    pub fn restriction(&self, name: &str, formula: &Formula) -> String {
        format!("\npred {name}() = restrict(\n{}\n);\n", indent(&self.print(formula)))
    }

    /// Defines an edge or a record, given as an atom over its parameters.
    pub fn definition(&self, relation: &Formula, meaning: &Formula) -> String {
        let head = self.print(relation).replace('(', "(var1 ").replace(", ", ", var1 ");
        format!("\npred {head} =\n{};\n", indent(&self.print(meaning)))
    }

    pub fn assertion(&self, formula: &Formula) -> String {
        format!("\n{};\n", self.print(formula))
    }

    pub fn print(&self, formula: &Formula) -> String {
        let point = |point: &Point| self.point(*point);
        match formula {
            Formula::Bool(value) => value.to_string(),
            Formula::Equal(a, b) => format!("{} = {}", point(a), point(b)),
            Formula::In(a, set) => format!("{} {} {}", point(a), self.pick("∈", "in"), set_name(*set)),
            Formula::Edge(selector, a, b) => format!("edge{}({}, {})", selector + 1, point(a), point(b)),
            Formula::Record(record, a) => format!("record{}_{}({})", record.kind.0, record.fields, point(a)),
            Formula::Domain(set) => format!("heap({})", set_name(*set)),
            Formula::Step(from, path, to) => format!("{} = {}", point(to), self.walk(*from, *path)),
            Formula::Restriction(name) => format!("{name}()"),
            Formula::Not(inner) => match &**inner {
                Formula::Equal(a, b) => format!("{} {} {}", point(a), self.pick("≠", "~="), point(b)),
                Formula::In(a, set) => format!("{} {} {}", point(a), self.pick("∉", "notin"), set_name(*set)),
                _ => format!("{}{}", self.pick("¬", "~"), self.operand(inner)),
            },
            Formula::And(parts) => infix(self.pick("∧", "&"), parts.iter().map(|part| self.conjunct(part))),
            Formula::Or(parts) => infix(self.pick("∨", "|"), parts.iter().map(|part| self.operand(part))),
            Formula::Implies(parts) => infix(self.pick("→", "=>"), parts.iter().map(|part| self.operand(part))),
            Formula::Iff(parts) => infix(self.pick("↔", "<=>"), parts.iter().map(|part| self.operand(part))),
            Formula::Quantified(quantifier, bound, body) => {
                let (order, names) = match bound {
                    Bound::Points(points) => (1, self.points(points)),
                    Bound::Sets(sets) => (2, set_names(sets)),
                };
                let head = match (self.syntax, quantifier) {
                    (Syntax::Mathematics, Quantifier::Exists) => format!("∃{names}."),
                    (Syntax::Mathematics, Quantifier::Forall) => format!("∀{names}."),
                    (_, Quantifier::Exists) => format!("ex{order} {names}:"),
                    (_, Quantifier::Forall) => format!("all{order} {names}:"),
                };
                let body = self.print(body);
                if body.contains('\n') { format!("{head}\n{}", indent(&body)) } else { format!("{head} {body}") }
            }
            Formula::Named(caption, inner) => {
                // A predicate's name comes from the user, and must not end the comment.
                let caption: String = caption.chars().map(|c| if c.is_ascii_graphic() { c } else { ' ' }).collect();
                format!("# {caption}\n{}", self.print(inner))
            }
        }
    }

    pub fn point(&self, point: Point) -> String {
        match point {
            Point::Term(Term::Null) => "nil".to_owned(),
            Point::Term(Term::Tag(tag)) => format!("tag{}", tag.0),
            Point::Term(Term::Var(var)) => (self.name)(var),
            // The prime keeps logical variables apart from the user's.
            Point::Local(letter, index) => format!("{letter}{index}'"),
        }
    }

    fn points(&self, points: &[Point]) -> String {
        points.iter().map(|&point| self.point(point)).collect::<Vec<_>>().join(", ")
    }

    fn walk(&self, from: Option<Point>, Path { right, then_left }: Path) -> String {
        match (self.syntax, from.map(|from| self.point(from))) {
            (Syntax::Ws1s, Some(from)) => format!("{from} + {right}"),
            (Syntax::Ws1s, None) => right.to_string(),
            (_, from) => {
                format!(
                    "{}{}{}",
                    from.as_deref().unwrap_or("root"),
                    ".1".repeat(right),
                    if then_left { ".0" } else { "" }
                )
            }
        }
    }

    /// MONA multiplies conjuncts from the left, which is cheapest if captions do not regroup them.
    fn conjunct(&self, formula: &Formula) -> String {
        match formula {
            Formula::Named(_, inner) if self.syntax != Syntax::Mathematics && matches!(**inner, Formula::And(_)) => {
                self.print(formula)
            }
            _ => self.operand(formula),
        }
    }

    fn operand(&self, formula: &Formula) -> String {
        let text = self.print(formula);
        match formula {
            Formula::And(_)
            | Formula::Or(_)
            | Formula::Implies(_)
            | Formula::Iff(_)
            | Formula::Quantified(..)
            | Formula::Named(..) => {
                if text.contains('\n') {
                    format!("(\n{}\n)", indent(&text))
                } else {
                    format!("({text})")
                }
            }
            _ => text,
        }
    }

    fn pick(&self, mathematics: &'static str, mona: &'static str) -> &'static str {
        if self.syntax == Syntax::Mathematics { mathematics } else { mona }
    }
}

pub(super) fn set_name(set: Set) -> String {
    match set {
        Set::Heap => "Heap".to_owned(),
        Set::Part(depth, index) => format!("T{depth}_{index}"),
        Set::Rule(rule) => format!("X{}_{}", rule.predicate.0, rule.index),
        Set::Label(atom, rule) => format!("L{atom}_{}_{}", rule.predicate.0, rule.index),
        Set::Route(index) => format!("Y{index}"),
        Set::Covered => "Covered".to_owned(),
        Set::Closed => "Z".to_owned(),
    }
}

fn set_names(sets: &[Set]) -> String {
    sets.iter().copied().map(set_name).collect::<Vec<_>>().join(", ")
}

fn infix(operator: &str, parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<_> = parts.collect();
    let line = parts.join(&format!(" {operator} "));
    if line.chars().count() <= WIDTH && !line.contains('\n') { line } else { parts.join(&format!("\n{operator} ")) }
}

fn indent(text: &str) -> String {
    format!("  {}", text.replace('\n', "\n  "))
}
