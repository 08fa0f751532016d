//! Arithmetic operators on flat expressions. They build calls and never evaluate.

use std::ops;

use super::{Builtin, Expr, ExprView};

fn apply(head: Builtin, args: &[&ExprView]) -> Expr {
    Expr::call(ExprView::trusted(&[head.word()]), args).expect("an Expr holds at most 32 GiB")
}

macro_rules! operators {
    ($($left:ty),*) => {$(
        operators!(@binary $left: Add add, Sub sub, Mul mul, Div div);

        impl ops::Neg for $left {
            type Output = Expr;

            fn neg(self) -> Expr {
                apply(Builtin::Neg, &[&self])
            }
        }
    )*};
    (@binary $left:ty: $($name:ident $method:ident),*) => {$(
        impl<R: AsRef<ExprView>> ops::$name<R> for $left {
            type Output = Expr;

            fn $method(self, right: R) -> Expr {
                apply(Builtin::$name, &[&self, right.as_ref()])
            }
        }
    )*};
}
operators!(Expr, &Expr, &ExprView);

impl ExprView {
    /// `Pow(self, exponent)`. It has the same limit as the operators on [`Expr`].
    pub fn pow(&self, exponent: impl AsRef<Self>) -> Expr {
        apply(Builtin::Pow, &[self, exponent.as_ref()])
    }
}
