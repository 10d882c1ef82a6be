//! Reads functions. `None` means that one would not compile, or is outside what the interpreter knows.

use super::family::{Family, Head};
use super::program::{Action, Callee, Expression, Function, NULL, Operator, Place, Slot, Statement, Type, Word};
use super::read_formula::attribute;
use crate::edits::tokens;
use std::cell::Cell;
use syn::{BinOp, Expr, Pat, Stmt, UnOp};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub slot: Slot,
    pub ty: Type,
    pub is_mutable: bool,
}

pub fn function(family: &Family, function: &syn::ItemFn) -> Option<Function> {
    let (head, scope) = (head(&function.sig)?, parameters(&function.sig)?);
    let mut at_exit = scope.clone();
    for (index, &ty) in head.results.iter().enumerate() {
        let name = if head.results.len() == 1 { "result".to_owned() } else { format!("result.{index}") };
        at_exit.push(Variable { name, slot: at_exit.len(), ty, is_mutable: false });
    }
    let requires = attribute(family, &scope, &function.attrs, "requires")?;
    let ensures = attribute(family, &at_exit, &function.attrs, "ensures")?;
    let mut reader =
        Reader { family, head, slots: scope.len(), scope, size: 0, open_loops: 0, has_calls: Cell::new(false) };
    let body = reader.block(&function.block)?;
    let returns = reader.head.results.is_empty() || matches!(body.last()?.action, Action::Return(_));
    let Reader { head, slots, size, has_calls, .. } = reader;
    returns.then_some(Function {
        parameters: head.parameters,
        slots,
        requires,
        ensures,
        body,
        size,
        has_calls: has_calls.get(),
    })
}

pub fn head(signature: &syn::Signature) -> Option<Head> {
    let results = match &signature.output {
        syn::ReturnType::Default => Vec::new(),
        syn::ReturnType::Type(_, ty) => match &**ty {
            syn::Type::Tuple(tuple) => tuple.elems.iter().map(type_of).collect::<Option<_>>()?,
            single => vec![type_of(single)?],
        },
    };
    let parameters = parameters(signature)?.iter().map(|parameter| parameter.ty).collect();
    Some(Head { name: signature.ident.to_string(), parameters, results })
}

pub fn parameters(signature: &syn::Signature) -> Option<Vec<Variable>> {
    let parameter = |(slot, input): (Slot, &syn::FnArg)| match input {
        syn::FnArg::Typed(typed) => variable(&typed.pat, slot, type_of(&typed.ty)?),
        syn::FnArg::Receiver(_) => None,
    };
    signature.inputs.iter().enumerate().map(parameter).collect()
}

pub fn name_of(expression: &Expr) -> Option<String> {
    let Expr::Path(path) = expression else { return None };
    Some(path.path.segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>().join("::"))
}

pub fn callee_name(call: &syn::ExprCall) -> Option<String> {
    name_of(&call.func)
}

pub fn number(expression: &Expr) -> Option<Word> {
    let Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) = expression else { return None };
    number.base10_parse().ok()
}

fn variable(pattern: &Pat, slot: Slot, ty: Type) -> Option<Variable> {
    let Pat::Ident(binding) = pattern else { return None };
    Some(Variable { name: binding.ident.to_string(), slot, ty, is_mutable: binding.mutability.is_some() })
}

fn type_of(ty: &syn::Type) -> Option<Type> {
    match tokens(ty).as_str() {
        "* mut Node" => Some(Type::Pointer),
        "* mut * mut Node" => Some(Type::Link),
        "usize" => Some(Type::Integer),
        "bool" => Some(Type::Boolean),
        _ => None,
    }
}

/// The `x` of `name(x)`.
fn argument_of<'a>(expression: &'a Expr, name: &str) -> Option<&'a Expr> {
    let Expr::Call(call) = expression else { return None };
    call.args.first().filter(|_| call.args.len() == 1 && callee_name(call).as_deref() == Some(name))
}

fn binary(operator: Operator, left: Expression, right: Expression) -> Expression {
    Expression::Binary(operator, Box::new([left, right]))
}

fn not(operand: Expression) -> Expression {
    Expression::Not(Box::new(operand))
}

struct Reader<'a> {
    family: &'a Family,
    head: Head,
    scope: Vec<Variable>,
    slots: usize,
    size: usize,
    open_loops: usize,
    has_calls: Cell<bool>,
}

impl Reader<'_> {
    fn block(&mut self, block: &syn::Block) -> Option<Vec<Statement>> {
        let outer = self.scope.len();
        let statements = block.stmts.iter().map(|statement| {
            let action = match statement {
                Stmt::Local(local) => self.declaration(local),
                Stmt::Expr(expression, _) => self.action(expression),
                _ => None,
            };
            self.size += 1;
            Some(Statement { number: self.size - 1, action: action? })
        });
        let statements = statements.collect();
        self.scope.truncate(outer);
        statements
    }

    fn declaration(&mut self, local: &syn::Local) -> Option<Action> {
        let (value, ty) = self.expression(&local.init.as_ref()?.expr)?;
        let pattern = match &local.pat {
            Pat::Type(typed) if type_of(&typed.ty) == Some(ty) => &typed.pat,
            // Without their types, a link would be a reference and an integer an `i32`.
            pattern if matches!(ty, Type::Pointer | Type::Boolean) => pattern,
            _ => return None,
        };
        self.scope.push(variable(pattern, self.slots, ty)?);
        self.slots += 1;
        Some(Action::Assign(Place::Variable(self.slots - 1), value))
    }

    fn action(&mut self, statement: &Expr) -> Option<Action> {
        if let Some(boxed) = argument_of(statement, "drop") {
            return Some(Action::Free(self.typed(argument_of(boxed, "Box::from_raw")?, Type::Pointer)?));
        }
        Some(match statement {
            Expr::Assign(assignment) => {
                let (place, ty) = self.mutable_place(&assignment.left)?;
                Action::Assign(place, self.typed(&assignment.right, ty)?)
            }
            Expr::Binary(syn::ExprBinary {
                left, op: op @ (BinOp::AddAssign(_) | BinOp::SubAssign(_)), right, ..
            }) => {
                let operator = if matches!(op, BinOp::AddAssign(_)) { Operator::Add } else { Operator::Subtract };
                let value = binary(operator, self.typed(left, Type::Integer)?, self.typed(right, Type::Integer)?);
                Action::Assign(self.mutable_place(left)?.0, value)
            }
            Expr::If(choice) => {
                let otherwise = match choice.else_branch.as_ref().map(|(_, branch)| &**branch) {
                    None => Vec::new(),
                    Some(Expr::Block(branch)) => self.block(&branch.block)?,
                    Some(_) => return None,
                };
                Action::If(self.typed(&choice.cond, Type::Boolean)?, self.block(&choice.then_branch)?, otherwise)
            }
            Expr::While(repeat) => {
                let invariant = attribute(self.family, &self.scope, &repeat.attrs, "invariant")?;
                self.open_loops += 1;
                let body = self.block(&repeat.body)?;
                self.open_loops -= 1;
                Action::While(invariant, self.typed(&repeat.cond, Type::Boolean)?, body)
            }
            Expr::Break(_) if self.open_loops > 0 => Action::Break,
            Expr::Continue(_) if self.open_loops > 0 => Action::Continue,
            Expr::Return(exit) => Action::Return(match exit.expr.as_deref() {
                Some(Expr::Tuple(tuple)) => self.all_typed(tuple.elems.iter().collect(), &self.head.results)?,
                value => self.all_typed(value.into_iter().collect(), &self.head.results)?,
            }),
            Expr::Call(_) => Action::Evaluate(self.expression(statement)?.0),
            _ => return None,
        })
    }

    fn mutable_place(&self, place: &Expr) -> Option<(Place, Type)> {
        let is_fixed = name_of(place).is_some() && !self.variable(place)?.is_mutable;
        self.place(place).filter(|_| !is_fixed)
    }

    fn place(&self, place: &Expr) -> Option<(Place, Type)> {
        match place {
            Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                Some((Place::Behind(self.typed(expr, Type::Link)?.into()), Type::Pointer))
            }
            Expr::Field(access) => {
                let Expr::Paren(cell) = &*access.base else { return None };
                let Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) = &*cell.expr else { return None };
                let field = self.family.field(&access.member)?;
                Some((Place::Field(self.typed(expr, Type::Pointer)?.into(), field), Type::Pointer))
            }
            _ => self.variable(place).map(|variable| (Place::Variable(variable.slot), variable.ty)),
        }
    }

    fn variable(&self, expression: &Expr) -> Option<&Variable> {
        let name = name_of(expression)?;
        self.scope.iter().rfind(|variable| variable.name == name)
    }

    fn typed(&self, expression: &Expr, wanted: Type) -> Option<Expression> {
        self.expression(expression).filter(|&(_, ty)| ty == wanted).map(|(expression, _)| expression)
    }

    fn all_typed(&self, expressions: Vec<&Expr>, wanted: &[Type]) -> Option<Vec<Expression>> {
        let typed = expressions.iter().zip(wanted).map(|(expression, &ty)| self.typed(expression, ty));
        (expressions.len() == wanted.len()).then(|| typed.collect())?
    }

    fn expression(&self, expression: &Expr) -> Option<(Expression, Type)> {
        Some(match expression {
            Expr::Paren(inner) => self.expression(&inner.expr)?,
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(truth), .. }) => {
                (Expression::Constant(truth.value.into()), Type::Boolean)
            }
            Expr::Lit(_) => (Expression::Constant(number(expression)?), Type::Integer),
            Expr::Path(path) if path.path.is_ident("NULL") => (Expression::Constant(NULL), Type::Pointer),
            Expr::Unary(syn::ExprUnary { op: UnOp::Not(_), expr, .. }) => {
                (not(self.typed(expr, Type::Boolean)?), Type::Boolean)
            }
            Expr::MethodCall(call) if call.method == "is_null" => {
                let pointer = self.typed(&call.receiver, Type::Pointer)?;
                (binary(Operator::Equal, pointer, Expression::Constant(NULL)), Type::Boolean)
            }
            Expr::Reference(reference) => match self.mutable_place(&reference.expr)? {
                // Only parameters are sure to outlive the link.
                (Place::Variable(slot), _) if slot >= self.head.parameters.len() => return None,
                (place, Type::Pointer) => (Expression::AddressOf(place), Type::Link),
                _ => return None,
            },
            Expr::Binary(operation) => self.operation(operation)?,
            Expr::Call(call) => match argument_of(expression, "Box::into_raw") {
                Some(boxed) => (self.allocation(argument_of(boxed, "Box::new")?)?, Type::Pointer),
                None => self.call(call)?,
            },
            _ => self.place(expression).map(|(place, ty)| (Expression::Read(place), ty))?,
        })
    }

    fn operation(&self, operation: &syn::ExprBinary) -> Option<(Expression, Type)> {
        let (left, ty) = self.expression(&operation.left)?;
        let right = self.typed(&operation.right, ty)?;
        let condition = match (&operation.op, ty) {
            (BinOp::Add(_), Type::Integer) => return Some((binary(Operator::Add, left, right), ty)),
            (BinOp::Sub(_), Type::Integer) => return Some((binary(Operator::Subtract, left, right), ty)),
            (BinOp::And(_), Type::Boolean) => binary(Operator::And, left, right),
            (BinOp::Or(_), Type::Boolean) => binary(Operator::Or, left, right),
            (BinOp::Eq(_), Type::Pointer | Type::Integer) => binary(Operator::Equal, left, right),
            (BinOp::Ne(_), Type::Pointer | Type::Integer) => not(binary(Operator::Equal, left, right)),
            (BinOp::Lt(_), Type::Integer) => binary(Operator::Less, left, right),
            (BinOp::Ge(_), Type::Integer) => not(binary(Operator::Less, left, right)),
            (BinOp::Gt(_), Type::Integer) => binary(Operator::Less, right, left),
            (BinOp::Le(_), Type::Integer) => not(binary(Operator::Less, right, left)),
            _ => return None,
        };
        Some((condition, Type::Boolean))
    }

    /// The fields are written in the order of their declaration.
    fn allocation(&self, node: &Expr) -> Option<Expression> {
        let Expr::Struct(node) = node else { return None };
        let values = node.fields.iter().map(|field| &field.expr).collect();
        self.all_typed(values, &vec![Type::Pointer; self.family.fields.len()]).map(Expression::Allocate)
    }

    fn call(&self, call: &syn::ExprCall) -> Option<(Expression, Type)> {
        let name = callee_name(call)?;
        let (callee, head) = match self.family.helper_heads.iter().position(|head| head.name == name) {
            Some(index) => (Callee::Helper(index), &self.family.helper_heads[index]),
            None if name == self.head.name => (Callee::Itself, &self.head),
            None => return (name == "coin").then_some((Expression::Coin, Type::Boolean)),
        };
        self.has_calls.set(true);
        let ty = if let [single] = head.results[..] { single } else { Type::Unit };
        Some((Expression::Call(callee, self.all_typed(call.args.iter().collect(), &head.parameters)?), ty))
    }
}
