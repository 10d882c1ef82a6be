//! Evaluates the numerals, operators and comparisons of linear integer arithmetic.

use super::Read;
use super::declarations::{INT, Value};
use super::formula::{Clause, Formula};
use super::sexpr::Expr;
use super::sum::{Sum, too_large};
use super::terms::Evaluator;
use slrd_core::Relation;

pub fn numeral<'a>(expr: &Expr, digits: &str) -> Read<Value<'a>> {
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(expr.unsupported("a number that is not a decimal integer"));
    }
    digits.parse().map(|number| Value::Sum(Sum::constant(number))).map_err(|_| too_large(expr.offset))
}

impl<'a> Evaluator<'_, 'a> {
    /// `+`, `-` or `*`.
    pub fn operation(&mut self, at: usize, operator: &str, first: &Expr<'a>, rest: &[Expr<'a>]) -> Read<Value<'a>> {
        let mut result = self.sum(first)?;
        if operator == "-" && rest.is_empty() {
            result = Sum::default().plus(-1, &result, at)?;
        }
        for expr in rest {
            let next = self.sum(expr)?;
            result = match (operator, result.as_constant(), next.as_constant()) {
                ("+", ..) => result.plus(1, &next, at),
                ("-", ..) => result.plus(-1, &next, at),
                (_, Some(factor), _) => Sum::default().plus(factor, &next, at),
                (_, _, Some(factor)) => Sum::default().plus(factor, &result, at),
                _ => Err(expr.unsupported("a product of variables")),
            }?;
        }
        Ok(Value::Sum(result))
    }

    /// A chain of `<`, `<=`, `>` or `>=`.
    pub fn ordering(&mut self, at: usize, operator: &str, args: &[Expr<'a>]) -> Read<Formula> {
        let mut sums = args.iter().map(|arg| self.sum(arg)).collect::<Read<Vec<_>>>()?;
        if operator.starts_with('>') {
            sums.reverse();
        }
        let gap = Sum::constant((!operator.ends_with('=')).into());
        let link = |pair: &[Sum]| pair[0].clone().plus(1, &gap, at)?.compared(Relation::AtMost, &pair[1], at);
        Ok(vec![Clause::constrained(sums.windows(2).map(link).collect::<Read<_>>()?)])
    }

    fn sum(&mut self, expr: &Expr<'a>) -> Read<Sum> {
        let sum = self.operand(expr, INT)?.into_sum(expr.offset)?;
        self.builder.charge(sum.len(), expr.offset)?;
        Ok(sum)
    }
}
