//! Flat views of bodies and formulas.

use crate::{Formula, FormulaKind, Program, SpecExpr, SpecExprKind, Stmt, StmtKind, Ty};

/// Every statement, at any depth, in the order written.
pub fn statements(block: &[Stmt]) -> Vec<&Stmt> {
    fn visit<'a>(block: &'a [Stmt], all: &mut Vec<&'a Stmt>) {
        for statement in block {
            all.push(statement);
            match &statement.kind {
                StmtKind::Scope(_, body) | StmtKind::Block(_, body) | StmtKind::Loop { body, .. } => visit(body, all),
                StmtKind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(|side| visit(side, all)),
                _ => {}
            }
        }
    }
    let mut all = Vec::new();
    visit(block, &mut all);
    all
}

/// The formula and every formula inside it.
pub fn formulas(formula: &Formula) -> Vec<&Formula> {
    let inner: Vec<&Formula> = match &formula.kind {
        FormulaKind::And(parts) | FormulaKind::Or(parts) => parts.iter().collect(),
        FormulaKind::Not(inner) | FormulaKind::Exists(_, inner) => vec![inner],
        FormulaKind::Counted(_, inner) | FormulaKind::Borrowed(_, inner) => vec![inner],
        _ => Vec::new(),
    };
    [formula].into_iter().chain(inner.into_iter().flat_map(formulas)).collect()
}

/// The expressions that stand directly in this one formula.
pub fn operands(formula: &Formula) -> Vec<&SpecExpr> {
    match &formula.kind {
        FormulaKind::Compare(_, a, b) => vec![a, b],
        FormulaKind::IsVariant(expr, _) | FormulaKind::Owns(expr, _) | FormulaKind::Counted(expr, _) => vec![expr],
        FormulaKind::Init(expr) | FormulaKind::Valid(expr) => vec![expr],
        FormulaKind::Call(_, _, args) => args.iter().collect(),
        _ => Vec::new(),
    }
}

pub fn children(expr: &SpecExpr) -> Vec<&SpecExpr> {
    use SpecExprKind::*;
    match &expr.kind {
        Field(of, _) | VariantField { of, .. } | Deref(of) | Cell(of) | AddressOf(of) | Old(of) | Scale(_, of) => {
            vec![of]
        }
        Add(a, b) | Sub(a, b) => vec![a, b],
        _ => Vec::new(),
    }
}

/// Every expression in the formula, at any depth.
pub fn expressions(formula: &Formula) -> Vec<&SpecExpr> {
    let mut all: Vec<&SpecExpr> = formulas(formula).into_iter().flat_map(operands).collect();
    let mut next = 0;
    while let Some(expr) = all.get(next) {
        all.extend(children(expr));
        next += 1;
    }
    all
}

/// The references that this one formula takes as the addresses of cells.
pub fn addresses<'a>(program: &Program, formula: &'a Formula) -> Vec<&'a SpecExpr> {
    let mut pointers = match &formula.kind {
        FormulaKind::Owns(pointer, _) => vec![pointer],
        FormulaKind::Call(id, _, args) => {
            let pairs = args.iter().zip(&program[*id].params);
            pairs.filter(|(_, param)| matches!(param.ty, Ty::Ptr(..) | Ty::Adt(..))).map(|(arg, _)| arg).collect()
        }
        _ => Vec::new(),
    };
    pointers.retain(|pointer| matches!(pointer.ty, Ty::Ref(..)));
    pointers
}
