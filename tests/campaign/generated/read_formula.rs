//! Reads formulas. `None` means ill-formed, or outside what the interpreter knows.

use super::family::Family;
use super::program::{Atom, Formula, NULL, Term, Type};
use super::read_body::{Variable, callee_name, name_of, number, parameters};
use syn::{BinOp, Expr};

type Clauses = Vec<Vec<Atom>>;

pub fn predicate(family: &Family, function: &syn::ItemFn) -> Option<Formula> {
    formula(family, &parameters(&function.sig)?, [tail(&function.block)?.clone()])
}

/// The conjunction of the attributes with this name.
pub fn attribute(family: &Family, scope: &[Variable], attributes: &[syn::Attribute], name: &str) -> Option<Formula> {
    let named = attributes.iter().filter(|attribute| attribute.path().is_ident(name));
    formula(family, scope, named.map(|attribute| attribute.parse_args().ok()).collect::<Option<Vec<_>>>()?)
}

fn formula(family: &Family, scope: &[Variable], conjuncts: impl IntoIterator<Item = Expr>) -> Option<Formula> {
    let names = scope.iter().map(|variable| (variable.name.clone(), Term::Argument(variable.slot), variable.ty));
    let mut reader = Reader { family, names: names.collect(), locals: 0 };
    let mut clauses = vec![Vec::new()];
    for conjunct in conjuncts {
        clauses = both(&clauses, &reader.clauses(&conjunct)?);
    }
    let reads_owned_cells = |clause: &Vec<Atom>| {
        let owns = |cell: &Term| clause.iter().any(|atom| matches!(atom, Atom::Owns(owned) if owned == cell));
        clause.iter().all(|atom| !matches!(atom, Atom::Holds(cell, ..) if !owns(cell)))
    };
    clauses.iter().all(reads_owned_cells).then_some(Formula { clauses, locals: reader.locals })
}

fn both(left: &Clauses, right: &Clauses) -> Clauses {
    left.iter().flat_map(|first| right.iter().map(move |second| [first.as_slice(), second].concat())).collect()
}

fn tail(block: &syn::Block) -> Option<&Expr> {
    let [syn::Stmt::Expr(expression, None)] = block.stmts.as_slice() else { return None };
    Some(expression)
}

struct Reader<'a> {
    family: &'a Family,
    names: Vec<(String, Term, Type)>,
    locals: usize,
}

impl Reader<'_> {
    fn clauses(&mut self, formula: &Expr) -> Option<Clauses> {
        Some(match formula {
            Expr::Paren(inner) => self.clauses(&inner.expr)?,
            Expr::Block(inner) => self.clauses(tail(&inner.block)?)?,
            Expr::Binary(syn::ExprBinary { left, op: BinOp::And(_), right, .. }) => {
                both(&self.clauses(left)?, &self.clauses(right)?)
            }
            Expr::Binary(syn::ExprBinary { left, op: BinOp::Or(_), right, .. }) => {
                [self.clauses(left)?, self.clauses(right)?].concat()
            }
            Expr::If(choice) => {
                let (yes, no) = (self.comparison(&choice.cond, true)?, self.comparison(&choice.cond, false)?);
                let then = self.clauses(tail(&choice.then_branch)?)?;
                let otherwise = self.clauses(&choice.else_branch.as_ref()?.1)?;
                [both(&vec![yes], &then), both(&vec![no], &otherwise)].concat()
            }
            Expr::Call(call) => self.call(&callee_name(call)?, &call.args.iter().collect::<Vec<_>>())?,
            _ => vec![self.comparison(formula, true)?],
        })
    }

    fn call(&mut self, name: &str, arguments: &[&Expr]) -> Option<Clauses> {
        let mut atoms = Vec::new();
        let atom = match (name, arguments) {
            ("owns", [cell]) => Atom::Owns(self.variable(cell, Type::Pointer)?),
            ("exists", [Expr::Closure(closure)]) => {
                let outer = self.names.len();
                for input in &closure.inputs {
                    let local = self.fresh();
                    self.names.push((crate::edits::tokens(input), local, Type::Pointer));
                }
                let clauses = self.clauses(&closure.body);
                self.names.truncate(outer);
                return clauses;
            }
            ("counted", [count, counted]) => {
                let (mark, (base, offset)) = (self.fresh(), self.count(count)?);
                let opened = both(&vec![vec![Atom::Mark(mark)]], &self.clauses(counted)?);
                return Some(both(&opened, &vec![vec![Atom::Count(mark, base, offset)]]));
            }
            _ => {
                let head = (name.to_owned(), arguments.len());
                let predicate = self.family.predicate_heads.iter().position(|known| *known == head)?;
                let terms = arguments.iter().map(|argument| self.pointer(argument, &mut atoms));
                Atom::Call(predicate, terms.collect::<Option<_>>()?)
            }
        };
        atoms.push(atom);
        Some(vec![atoms])
    }

    fn comparison(&mut self, formula: &Expr, holds: bool) -> Option<Vec<Atom>> {
        let mut atoms = Vec::new();
        let (left, right, equal) = match formula {
            Expr::Paren(inner) => return self.comparison(&inner.expr, holds),
            Expr::Unary(syn::ExprUnary { op: syn::UnOp::Not(_), expr, .. }) => return self.comparison(expr, !holds),
            Expr::MethodCall(call)
                if call.method == "is_null" && name_of(&call.receiver).as_deref() != Some("null") =>
            {
                (self.pointer(&call.receiver, &mut atoms)?, Term::Constant(NULL), true)
            }
            Expr::Binary(syn::ExprBinary { left, op: op @ (BinOp::Eq(_) | BinOp::Ne(_)), right, .. }) => {
                (self.pointer(left, &mut atoms)?, self.pointer(right, &mut atoms)?, matches!(op, BinOp::Eq(_)))
            }
            _ => return None,
        };
        atoms.push(if equal == holds { Atom::Equal(left, right) } else { Atom::Differ(left, right) });
        Some(atoms)
    }

    fn count(&mut self, count: &Expr) -> Option<(Term, i64)> {
        if let Expr::Binary(sum) = count {
            let (base, offset) = (self.variable(&sum.left, Type::Integer)?, number(&sum.right)? as i64);
            return match sum.op {
                BinOp::Add(_) => Some((base, offset)),
                BinOp::Sub(_) => Some((base, -offset)),
                _ => None,
            };
        }
        Some((self.variable(count, Type::Integer)?, 0))
    }

    /// The fields that it reads are added to `atoms`.
    fn pointer(&mut self, term: &Expr, atoms: &mut Vec<Atom>) -> Option<Term> {
        match term {
            Expr::Infer(_) => Some(self.fresh()),
            Expr::Field(access) if matches!(access.member, syn::Member::Named(_)) => {
                let (cell, value) = (self.variable(&access.base, Type::Pointer)?, self.fresh());
                atoms.push(Atom::Holds(cell, self.family.field(&access.member)?, value));
                Some(value)
            }
            _ if name_of(term).as_deref() == Some("null") => Some(Term::Constant(NULL)),
            _ => self.variable(term, Type::Pointer),
        }
    }

    fn variable(&self, term: &Expr, wanted: Type) -> Option<Term> {
        let name = crate::edits::tokens(term).replace(' ', "");
        let &(_, term, ty) = self.names.iter().rfind(|(known, ..)| *known == name)?;
        (ty == wanted).then_some(term)
    }

    fn fresh(&mut self) -> Term {
        self.locals += 1;
        Term::Local(self.locals - 1)
    }
}
