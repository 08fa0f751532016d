//! The built-ins, on balls.

use std::ptr::null_mut;

use flint3_sys::*;

use super::{Ball, Integer};
use crate::{Builtin as B, functions};

type Out = *mut acb_struct;
type In = *const acb_struct;
type Unary = unsafe extern "C" fn(Out, In, i64);
type Binary = unsafe extern "C" fn(Out, In, In, i64);

/// The greatest order of a derivative.
const ORDER: i64 = 1000;

/// About 2 to this power is as many terms as one call may have to sum.
const STEPS: i64 = 15;

/// FLINT's functions by their names, which is how the table of functions refers to them.
macro_rules! by_name {
    ($($function:ident)*) => { &[$((stringify!($function), $function)),*] };
}

const UNARY: &[(&str, Unary)] = by_name! {
    acb_sqrt acb_exp acb_log acb_sgn acb_sinc acb_set_round acb_set_round acb_neg_round acb_sin
    acb_cos acb_tan acb_cot acb_sec acb_csc acb_sinh acb_cosh acb_tanh acb_coth acb_sech acb_csch
    acb_asin acb_acos acb_atan acb_asinh acb_acosh acb_atanh acb_gamma acb_lgamma acb_digamma
    acb_barnes_g acb_zeta acb_dirichlet_xi acb_hypgeom_erf acb_hypgeom_erfc acb_hypgeom_erfi
    acb_hypgeom_ei acb_hypgeom_si acb_hypgeom_ci acb_hypgeom_shi acb_hypgeom_chi acb_elliptic_k
    acb_elliptic_e acb_modular_eta acb_modular_j
};

const BINARY: &[(&str, Binary)] = by_name! {
    acb_sub acb_div acb_pow acb_agm acb_hurwitz_zeta acb_polylog acb_hypgeom_expint
    acb_hypgeom_bessel_j acb_hypgeom_bessel_y acb_hypgeom_bessel_i acb_hypgeom_bessel_k
};

/// Each is another function of the reciprocal.
const OF_RECIPROCAL: [(B, B); 6] = [
    (B::Asec, B::Acos),
    (B::Acsc, B::Asin),
    (B::Acot, B::Atan),
    (B::Asech, B::Acosh),
    (B::Acsch, B::Asinh),
    (B::Acoth, B::Atanh),
];

fn lookup<K: PartialEq, T: Copy>(table: &[(K, T)], key: K) -> Option<T> {
    table.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
}

pub fn constant(name: B, bits: i64) -> Option<Ball> {
    let number = Ball::of_float;
    functions::of_constant(name)?.flint?;
    let real = match name {
        B::Pi => arb_const_pi,
        B::NumberE => arb_const_e,
        B::Euler => arb_const_euler,
        B::CatalanConstant => arb_const_catalan,
        B::GlaisherConstant => arb_const_glaisher,
        B::KhinchinConstant => arb_const_khinchin,
        B::NumberI => return Some(Ball::made(|out| unsafe { acb_onei(out) })),
        B::GoldenRatio => {
            return function(
                B::Add,
                &[&number(0.5), &function(B::Sqrt, &[&number(1.25)], bits)?],
                bits,
            );
        }
        _ => return None,
    };
    Some(Ball::made(|out| unsafe { real(&mut out.real, bits) }))
}

/// These take time that grows with their arguments, and FLINT cannot be stopped.
fn is_affordable(head: B, args: &[&Ball]) -> bool {
    let is_below = |z: &Ball, power| z.parts().iter().all(|part| part.is_below(power));
    // To the left of zero, a series or a recurrence must first walk back to it.
    let is_within_left =
        |z: &Ball, power| z.parts()[0].is_below(power) || z.parts()[0].is_positive();
    let is_integer = |z: &Ball| z.small_integer().is_some();
    match (head, args) {
        (B::RiemannZeta | B::RiemannXi, [s]) => {
            // Near the critical line it has the formula of Riemann and Siegel.
            let [re, im] = s.parts();
            im.is_below(if re.is_below(3) { 40 } else { 20 })
        }
        (B::HurwitzZeta, [s, a]) => {
            let shift_is_cheap =
                is_within_left(a, if is_below(s, 9) && !is_integer(a) { STEPS } else { 8 });
            is_below(s, 20)
                && is_within_left(s, if is_integer(s) { 12 } else { 9 })
                && shift_is_cheap
        }
        (B::PolyLog, [s, z]) => is_below(s, if is_below(z, 0) { 12 } else { 9 }),
        (B::DigammaFunction, [z, _]) => is_within_left(z, 20),
        (B::BarnesG, [z]) => is_within_left(z, STEPS),
        (B::BesselY, [order, _]) if is_integer(order) => is_below(order, STEPS),
        (B::BesselI | B::BesselJ | B::BesselK | B::BesselY, [order, _]) => {
            is_within_left(order, STEPS) || is_integer(order)
        }
        (B::LowerGamma, [s, z]) => {
            is_within_left(s, STEPS) && (is_below(s, STEPS) || is_below(z, STEPS))
        }
        (
            B::Hypergeometric0F1 | B::Hypergeometric1F1 | B::Hypergeometric2F1,
            [above @ .., below, z],
        ) => {
            let are_small = above.iter().all(|parameter| is_below(parameter, STEPS));
            let are_near = above.iter().chain([below]).all(|it| is_within_left(it, STEPS));
            are_near && (are_small || is_below(z, 0))
        }
        _ => true,
    }
}

/// `None` if there is no such function of these arguments. A pole gives a ball that is not finite.
pub fn function(head: B, args: &[&Ball], bits: i64) -> Option<Ball> {
    let of = |head, args: &[&Ball]| function(head, args, bits);
    let number = Ball::of_float;
    let folded = |first: &Ball, rest: &[&Ball], step: &dyn Fn(Out, In)| {
        Ball::made(|out| {
            unsafe { acb_set(out, &first.0) };
            rest.iter().for_each(|arg| step(out, &arg.0));
        })
    };
    let are_real = || args.iter().all(|arg| arg.parts()[1].is_zero());
    let name = functions::of_builtin(head, args.len())?.flint?;
    if !is_affordable(head, args) {
        return None;
    }
    match (head, args) {
        (B::Add, _) => {
            Some(folded(&number(0.0), args, &|sum, arg| unsafe { acb_add(sum, sum, arg, bits) }))
        }
        (B::Mul, _) => Some(folded(&number(1.0), args, &|product, arg| unsafe {
            acb_mul(product, product, arg, bits)
        })),
        (B::Min | B::Max, [first, rest @ ..]) if are_real() => {
            let pick = if head == B::Min { acb_real_min } else { acb_real_max };
            Some(folded(first, rest, &|best, arg| unsafe { pick(best, best, arg, 0, bits) }))
        }
        (_, [z]) if let Some(call) = lookup(UNARY, name) => {
            Some(Ball::made(|out| unsafe { call(out, &z.0, bits) }))
        }
        (_, [a, b]) if let Some(call) = lookup(BINARY, name) => {
            Some(Ball::made(|out| unsafe { call(out, &a.0, &b.0, bits) }))
        }
        (B::Acot, [z]) if z.parts().iter().all(|part| part.is_zero()) => of(B::Acos, args),
        (_, [z]) if let Some(partner) = lookup(&OF_RECIPROCAL, head) => {
            of(partner, &[&of(B::Div, &[&number(1.0), z])?])
        }
        (B::Log2 | B::Log10, [_]) => of(
            B::Div,
            &[
                &of(B::Log, args)?,
                &of(B::Log, &[&number(if head == B::Log2 { 2.0 } else { 10.0 })])?,
            ],
        ),
        (B::Root, [z, n]) if let Some(n @ 1..=1000) = n.small_integer() => {
            Some(Ball::made(|out| unsafe { acb_root_ui(out, &z.0, n as u64, bits) }))
        }
        (B::Root, [z, n]) => of(B::Pow, &[z, &of(B::Div, &[&number(1.0), n])?]),
        // From Airy's equation, each derivative follows from the third and the second before it.
        (B::AiryAi | B::AiryBi, [z, order])
            if let Some(order @ 2..=ORDER) = order.small_integer() =>
        {
            let mut last = [number(0.0), of(head, &[z])?, of(head, &[z, &number(1.0)])?];
            for n in 0..order - 1 {
                let terms =
                    [of(B::Mul, &[&number(n as f64), &last[0]])?, of(B::Mul, &[z, &last[1]])?];
                last[0] = of(B::Add, &terms.each_ref())?;
                last.rotate_left(1);
            }
            last.into_iter().next_back()
        }
        (B::Factorial, [n]) => of(B::Gamma, &[&of(B::Add, &[n, &number(1.0)])?]),
        (B::BetaFunction, [a, b]) => {
            let sum = of(B::Add, args)?;
            let below = Ball::made(|out| unsafe { acb_rgamma(out, &sum.0, bits) });
            of(B::Mul, &[&of(B::Gamma, &[a])?, &of(B::Gamma, &[b])?, &below])
        }
        (B::Atan2, [y, x]) if are_real() => {
            Some(Ball::made(|out| unsafe { arb_atan2(&mut out.real, &y.0.real, &x.0.real, bits) }))
        }
        (B::Floor | B::Ceil, [x]) if are_real() => {
            let round = if head == B::Floor { arb_floor } else { arb_ceil };
            Some(Ball::made(|out| unsafe { round(&mut out.real, &x.0.real, bits) }))
        }
        _ => {
            let mut ball = Ball::default();
            unsafe { irregular(head, args, &mut ball.0, bits) }.map(|()| ball)
        }
    }
}

/// The functions that FLINT gives a signature of their own.
unsafe fn irregular(head: B, args: &[&Ball], out: &mut acb_struct, bits: i64) -> Option<()> {
    unsafe {
        match (head, args) {
            (B::Abs | B::RealAbs, [z]) => acb_abs(&mut out.real, &z.0, bits),
            (B::Arg, [z]) => acb_arg(&mut out.real, &z.0, bits),
            (B::Re, [z]) => arb_set(&mut out.real, &z.0.real),
            (B::Im, [z]) => arb_set(&mut out.real, &z.0.imag),
            (B::Conjugate, [z]) => acb_conj(out, &z.0),
            (B::DigammaFunction, [z, n]) if (0..=ORDER).contains(&n.small_integer()?) => {
                acb_polygamma(out, &n.0, &z.0, bits)
            }

            (B::UpperGamma, [s, z]) => acb_hypgeom_gamma_upper(out, &s.0, &z.0, 0, bits),
            (B::LowerGamma, [s, z]) => acb_hypgeom_gamma_lower(out, &s.0, &z.0, 0, bits),
            (B::LogIntegral, [z]) => acb_hypgeom_li(out, &z.0, 0, bits),
            (B::FresnelS, [z]) => acb_hypgeom_fresnel(out, null_mut(), &z.0, 1, bits),
            (B::FresnelC, [z]) => acb_hypgeom_fresnel(null_mut(), out, &z.0, 1, bits),
            (B::Hypergeometric0F1, [b, z]) => acb_hypgeom_0f1(out, &b.0, &z.0, 0, bits),
            (B::Hypergeometric1F1, [a, b, z]) => acb_hypgeom_m(out, &a.0, &b.0, &z.0, 0, bits),
            (B::Hypergeometric2F1, [a, b, c, z]) => {
                acb_hypgeom_2f1(out, &a.0, &b.0, &c.0, &z.0, 0, bits)
            }
            (B::LambertW, [z, branch @ ..]) if branch.len() < 2 => {
                let branch = Integer::of_int(
                    &branch.first().map_or(Some(0), |branch| branch.small_integer())?.into(),
                );
                acb_lambertw(out, &z.0, &branch.0, 0, bits);
            }
            (B::AiryAi | B::AiryBi, [z, order @ ..]) if order.len() < 2 => {
                let order @ 0..=1 = order.first().map_or(Some(0), |order| order.small_integer())?
                else {
                    return None;
                };
                let mut outs = [null_mut(); 4];
                outs[2 * usize::from(head == B::AiryBi) + order as usize] = out;
                acb_hypgeom_airy(outs[0], outs[1], outs[2], outs[3], &z.0, bits);
            }
            (B::JacobiTheta, [which, z, tau]) => {
                let which @ 1..=4 = which.small_integer()? else { return None };
                let mut all: [Ball; 4] = Default::default();
                let [a, b, c, d] = &mut all;
                acb_modular_theta(&mut a.0, &mut b.0, &mut c.0, &mut d.0, &z.0, &tau.0, bits);
                acb_set(out, &all[which as usize - 1].0);
            }
            _ => return None,
        }
    }
    Some(())
}
