//! Which parts of a value its type's invariant reads.

use super::walk::{addresses, children, formulas, operands};
use crate::types::Hop;
use crate::{AdtId, Formula, FormulaKind, LangAdt, Lifetime, Mutability, Program, SpecExpr, SpecExprKind, Ty};
use std::collections::BTreeSet;

/// Bounds the search through predicates that take a whole struct.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Field {
        variant: u32,
        field: u32,
    },
    /// Through a reference or a box.
    Deref,
}

impl From<Hop> for Access {
    fn from(Hop { variant, field }: Hop) -> Access {
        Access::Field { variant, field }
    }
}

#[derive(Debug, Default)]
pub struct Reach {
    /// The paths from `self` that are read. A value on the way has its invariant taken over.
    pub reads: BTreeSet<Vec<Access>>,
    /// The paths that are given to `valid`, whose invariants the formula therefore states itself.
    pub restated: BTreeSet<Vec<Access>>,
    /// The paths of references that are taken as the addresses of cells.
    pub addresses: BTreeSet<Vec<Access>>,
    /// Set if an invariant is taken over behind a `&` of this lifetime: the cells are then only borrowed.
    pub behind_shared: Option<Lifetime>,
    /// Whether the formula has `borrowed` or `borrowed_mut`.
    pub borrows: bool,
    /// Whether it takes an invariant over.
    pub takes_over: bool,
}

impl Reach {
    pub fn of(program: &Program, adt: AdtId) -> Reach {
        let mut reach = Reach::default();
        if let Some(Ok(formula)) = program[adt].invariant.as_ref().map(|spec| &spec.formula) {
            reach.scan(program, formula, &[None, Some(Route::default())], 0);
        }
        reach
    }

    /// `variables` says which locals are parts of `self`.
    fn scan(&mut self, program: &Program, formula: &Formula, variables: &[Option<Route>], depth: usize) {
        for part in formulas(formula) {
            self.borrows |= matches!(part.kind, FormulaKind::Borrowed(..));
            for reference in addresses(program, part) {
                let route = self.route(program, reference, variables);
                self.addresses.extend(route.map(|route| route.path));
            }
            match &part.kind {
                FormulaKind::Valid(expr) => {
                    if let Some(route) = self.route(program, expr, variables) {
                        self.note(&route);
                        self.restated.insert(route.path);
                    }
                }
                FormulaKind::Call(predicate, _, args)
                    if depth < MAX_DEPTH
                        && program[*predicate]
                            .params
                            .iter()
                            .any(|param| !is_scalar(program, &param.ty) || matches!(param.ty, Ty::Param(_)))
                        && args.iter().any(|arg| !is_scalar(program, &arg.ty)) =>
                {
                    let routes = args.iter().map(|arg| self.route(program, arg, variables));
                    let routes: Vec<_> = [None].into_iter().chain(routes).collect();
                    if let Ok(body) = &program[*predicate].body.formula {
                        let is_recursive = formulas(body)
                            .iter()
                            .any(|each| matches!(each.kind, FormulaKind::Call(to, ..) if to == *predicate));
                        self.scan(program, body, &routes, if is_recursive { MAX_DEPTH } else { depth + 1 });
                    }
                }
                _ => operands(part).into_iter().for_each(|expr| self.read(program, expr, variables)),
            }
        }
    }

    fn read(&mut self, program: &Program, expr: &SpecExpr, variables: &[Option<Route>]) {
        if let Some(route) = self.route(program, expr, variables) {
            self.note(&route);
            self.reads.insert(route.path);
        }
    }

    fn note(&mut self, route: &Route) {
        self.takes_over |= route.takes_over;
        self.behind_shared = self.behind_shared.or(route.shared.filter(|_| route.takes_over));
    }

    /// The way from `self` to the expression, if it is a part of `self`. If not, its operands are read.
    fn route(&mut self, program: &Program, expr: &SpecExpr, variables: &[Option<Route>]) -> Option<Route> {
        let (of, access) = match &expr.kind {
            SpecExprKind::Variable(place) => return variables.get(place.local.0 as usize)?.clone(),
            SpecExprKind::Field(of, field) => (of, Access::Field { variant: 0, field: *field }),
            SpecExprKind::VariantField { of, variant, field } => {
                (of, Access::Field { variant: *variant, field: *field })
            }
            SpecExprKind::Deref(of) => (of, Access::Deref),
            SpecExprKind::AddressOf(of) => {
                return self.route(program, of, variables).map(|route| Route { borrowed: true, ..route });
            }
            _ => {
                children(expr).into_iter().for_each(|child| self.read(program, child, variables));
                return None;
            }
        };
        let mut route = self.route(program, of, variables)?;
        if std::mem::take(&mut route.borrowed) {
            return Some(route);
        }
        match &of.ty {
            Ty::Adt(id, _) if !route.path.is_empty() => route.takes_over |= program[*id].invariant.is_some(),
            Ty::Ref(lifetime, Mutability::Shared, _) => route.shared = Some(*lifetime),
            _ => {}
        }
        route.path.push(access);
        Some(route)
    }
}

#[derive(Clone, Default)]
struct Route {
    path: Vec<Access>,
    takes_over: bool,
    shared: Option<Lifetime>,
    /// Whether it is a reference that the formula made to `path`, which the next dereference undoes.
    borrowed: bool,
}

fn is_scalar(program: &Program, ty: &Ty) -> bool {
    match ty {
        Ty::Adt(..) => {
            program.lang_argument(program.lang_argument(ty, LangAdt::Option).unwrap_or(ty), LangAdt::NonNull).is_some()
        }
        Ty::Ref(..) | Ty::Tuple(_) => false,
        _ => true,
    }
}
