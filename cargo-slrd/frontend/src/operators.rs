//! The operators, and the traits that overload them.

use slrd_program::{BinaryOp, Comparison, Ty, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Plain(BinaryOp),
    Assigning(BinaryOp),
    And,
    Or,
}

pub fn classify(op: &syn::BinOp) -> Option<Operator> {
    use BinaryOp::*;
    use Operator::{Assigning, Plain};
    use syn::BinOp as Written;
    Some(match op {
        Written::And(_) => Operator::And,
        Written::Or(_) => Operator::Or,
        Written::Add(_) => Plain(Add),
        Written::Sub(_) => Plain(Sub),
        Written::Mul(_) => Plain(Mul),
        Written::Div(_) => Plain(Div),
        Written::Rem(_) => Plain(Rem),
        Written::BitAnd(_) => Plain(BitAnd),
        Written::BitOr(_) => Plain(BitOr),
        Written::BitXor(_) => Plain(BitXor),
        Written::Shl(_) => Plain(Shl),
        Written::Shr(_) => Plain(Shr),
        Written::Eq(_) => Plain(Compare(Comparison::Eq)),
        Written::Ne(_) => Plain(Compare(Comparison::Ne)),
        Written::Lt(_) => Plain(Compare(Comparison::Lt)),
        Written::Le(_) => Plain(Compare(Comparison::Le)),
        Written::Gt(_) => Plain(Compare(Comparison::Gt)),
        Written::Ge(_) => Plain(Compare(Comparison::Ge)),
        Written::AddAssign(_) => Assigning(Add),
        Written::SubAssign(_) => Assigning(Sub),
        Written::MulAssign(_) => Assigning(Mul),
        Written::DivAssign(_) => Assigning(Div),
        Written::RemAssign(_) => Assigning(Rem),
        Written::BitAndAssign(_) => Assigning(BitAnd),
        Written::BitOrAssign(_) => Assigning(BitOr),
        Written::BitXorAssign(_) => Assigning(BitXor),
        Written::ShlAssign(_) => Assigning(Shl),
        Written::ShrAssign(_) => Assigning(Shr),
        _ => return None,
    })
}

/// The trait's path in std, and the method's name.
pub fn binary_method(op: BinaryOp, assigns: bool) -> (String, String) {
    let name = match op {
        BinaryOp::Compare(comparison) => {
            let of_trait = if matches!(comparison, Comparison::Eq | Comparison::Ne) {
                "cmp::PartialEq"
            } else {
                "cmp::PartialOrd"
            };
            return (of_trait.into(), format!("{comparison:?}").to_lowercase());
        }
        _ => format!("{op:?}"),
    };
    let (of_trait, method) = if assigns { ("Assign", "_assign") } else { ("", "") };
    (format!("ops::{name}{of_trait}"), format!("{}{method}", name.to_lowercase()))
}

pub fn unary_method(op: UnaryOp) -> (&'static str, &'static str) {
    match op {
        UnaryOp::Not => ("ops::Not", "not"),
        UnaryOp::Neg => ("ops::Neg", "neg"),
    }
}

/// Whether the language itself gives the type its operators.
pub fn is_primitive(ty: &Ty) -> bool {
    matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Scalar("f32" | "f64"))
}
