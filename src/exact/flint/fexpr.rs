//! FLINT's flat expressions, to and from terms.

use std::ffi::{CString, c_void};
use std::fmt;

use flint3_sys::*;

use super::{Integer, owned_text};
use crate::progress::Ticker;
use crate::traverse::top_down;
use crate::{Atom, Builtin, Error, Pool, Reason, Result, Term, TermMap, View, limits};

/// The type of a call of no arguments. Those of one to four follow, then that of more.
const CALL0: u64 = 7;
/// The head around the digits of a float, which FLINT has no atom for.
const FLOAT: &str = "%f64";

/// An `fexpr_t` of FLINT 3.6. It has no sharing.
///
/// Built-ins cross by name. One that FLINT lacks is the symbol `%Name` there, a float is
/// `%f64("0.1")`, and a symbol that would be mistaken for any of those gets a backtick before it.
///
/// ```
/// use exprpack::{Pool, exact::Fexpr};
///
/// let pool = Pool::new();
/// let term = pool.parse("sin(pi*`Pi`)")?;
/// assert_eq!(Fexpr::new(term)?.to_term(&pool)?, term);
/// # Ok::<(), exprpack::Error>(())
/// ```
pub struct Fexpr(fexpr_struct);

// It owns its words, and FLINT keeps no other pointer to them.
unsafe impl Send for Fexpr {}
unsafe impl Sync for Fexpr {}

enum Step<'p> {
    Term(Term<'p>),
    /// Notes in this word of a call's index where the next child starts, counting from its header.
    Index {
        header: usize,
        word: usize,
    },
    Close {
        header: usize,
    },
}

impl Fexpr {
    /// The expression of a term. A text that holds a NUL has none, nor has a tree past
    /// [`FLATTENED_WORDS`](limits::FLATTENED_WORDS).
    pub fn new(term: Term<'_>) -> Result<Self> {
        let pool = term.pool();
        limits::check(
            "words in a flat expression",
            pool.size(&[term])?.tree_words,
            limits::FLATTENED_WORDS,
        )?;
        let (mut words, mut atoms) = (Vec::new(), TermMap::<Self>::new(pool));
        // FLINT's own constructors copy the arguments, which is quadratic in depth.
        top_down([Step::Term(term)], |step, below| {
            match step {
                Step::Index { header, word } => {
                    words[header + word] = (words.len() - header) as u64
                }
                Step::Close { header } => words[header] |= ((words.len() - header) as u64) << 4,
                Step::Term(term) if let Some(known) = atoms.get(term) => {
                    words.extend(known.words())
                }
                Step::Term(term) => match term.view()? {
                    View::Atom(atom) => {
                        let made = Self::of_atom(atom)?;
                        words.extend(made.words());
                        atoms.insert(term, made)?;
                    }
                    View::Call(call) => {
                        let (header, arity) = (words.len(), call.arity());
                        words.push(CALL0 + arity.min(5) as u64);
                        below.visit([Step::Term(call.head())]);
                        for (index, arg) in call.args().enumerate() {
                            let is_indexed = arity > 4 && index % 4 == 0;
                            below.visit(
                                is_indexed.then_some(Step::Index { header, word: 3 + index / 4 }),
                            );
                            below.visit([Step::Term(arg)]);
                        }
                        below.visit([Step::Close { header }]);
                        if arity > 4 {
                            let head = 3 + arity.div_ceil(4);
                            words.extend([arity as u64, head as u64]);
                            words.resize(header + head, 0);
                        }
                    }
                },
            }
            Ok(())
        })?;
        Ok(Self::made(|raw| unsafe {
            fexpr_fit_size(raw, words.len() as i64);
            raw.data.copy_from(words.as_ptr(), words.len());
        }))
    }

    /// The term for this expression.
    pub fn to_term<'p>(&self, pool: &'p Pool) -> Result<Term<'p>> {
        // A view points into the expression, and owns nothing.
        let (mut done, mut open, mut view) = (Vec::new(), Vec::new(), fexpr_struct { ..self.0 });
        let mut ticker = Ticker::new("Converting", None);
        loop {
            ticker.tick()?;
            done.push(match unsafe { fexpr_nargs(&view) } {
                -1 => unsafe { atom_of(pool, &view) }?,
                1 if let Some(value) = unsafe { float_of(&view) } => pool.atom(value)?,
                arity => {
                    let call = std::mem::take(&mut view);
                    unsafe { fexpr_view_func(&mut view, &call) };
                    open.push((done.len(), arity as usize, call));
                    continue;
                }
            });
            while let Some((start, ..)) =
                open.pop_if(|&mut (start, arity, _)| done.len() - start > arity)
            {
                let call = pool.call(done[start], &done[start + 1..])?;
                done.truncate(start);
                done.push(call);
            }
            let Some((start, _, call)) = open.last() else { return Ok(done[0]) };
            unsafe { fexpr_view_arg(&mut view, call, (done.len() - start - 1) as i64) };
        }
    }

    /// The `fexpr_struct *` to give to FLINT's functions, for reading.
    pub fn as_ptr(&self) -> *const c_void {
        (&raw const self.0).cast()
    }

    /// The same, for a function of FLINT's to write its result to.
    pub fn as_mut_ptr(&mut self) -> *mut c_void {
        (&raw mut self.0).cast()
    }

    fn made(make: impl FnOnce(&mut fexpr_struct)) -> Self {
        let mut made = Self::default();
        make(&mut made.0);
        made
    }

    fn words(&self) -> &[u64] {
        unsafe { std::slice::from_raw_parts(self.0.data, fexpr_size(&self.0) as usize) }
    }

    fn of_text(
        set: unsafe extern "C" fn(*mut fexpr_struct, *const c_char),
        text: &str,
    ) -> Result<Self> {
        let text = CString::new(text).map_err(|_| {
            Error::invalid(
                Reason::no_spelling("FLINT", text),
                format!("FLINT cannot hold the NUL in {text:?}"),
            )
        })?;
        Ok(Self::made(|raw| unsafe {
            set(raw, text.as_ptr());
            // FLINT packs a short text's bytes as signed, which garbles any that is not ASCII.
            if text.count_bytes() < 8 && !text.as_bytes().is_ascii() {
                let packed =
                    text.as_bytes().iter().rfold(0, |word, &byte| (word | u64::from(byte)) << 8);
                *raw.data = *raw.data & 0xff | packed;
            }
        }))
    }

    fn of_atom(atom: Atom<'_>) -> Result<Self> {
        let symbol = |name: &str| Self::of_text(fexpr_set_symbol_str, name);
        let is_builtin = |symbol: &Self| unsafe { fexpr_is_any_builtin_symbol(&symbol.0) } != 0;
        match atom {
            Atom::Int(int) => {
                Ok(Self::made(|raw| unsafe { fexpr_set_fmpz(raw, &Integer::of_int(&int).0) }))
            }
            Atom::String(text) => Self::of_text(fexpr_set_string, &text),
            Atom::Float(value) => {
                let (head, digits) =
                    (symbol(FLOAT)?, Self::of_text(fexpr_set_string, &format!("{value:?}"))?);
                Ok(Self::made(|raw| unsafe { fexpr_call1(raw, &head.0, &digits.0) }))
            }
            Atom::Symbol(name) => match symbol(&name)? {
                plain if is_builtin(&plain) || name.is_empty() || name.starts_with(['%', '`']) => {
                    symbol(&format!("`{name}"))
                }
                plain => Ok(plain),
            },
            Atom::Builtin(builtin) => match builtin.name().map(symbol).transpose()? {
                Some(theirs) if is_builtin(&theirs) => Ok(theirs),
                _ => symbol(&format!("%{}", builtin.to_string().trim_start_matches('%'))),
            },
        }
    }
}

/// The value of a call of one argument, if it is a float.
unsafe fn float_of(call: &fexpr_struct) -> Option<f64> {
    let (mut head, mut digits) = Default::default();
    unsafe {
        fexpr_view_func(&mut head, call);
        fexpr_view_arg(&mut digits, call, 0);
        let is_float = fexpr_is_string(&digits) != 0
            && fexpr_is_symbol(&head) != 0
            && owned_text(fexpr_get_symbol_str(&head)) == FLOAT.as_bytes();
        is_float
            .then(|| String::from_utf8(owned_text(fexpr_get_string(&digits))).ok()?.parse().ok())?
    }
}

unsafe fn atom_of<'p>(pool: &'p Pool, atom: &fexpr_struct) -> Result<Term<'p>> {
    let text = |bytes| {
        String::from_utf8(bytes)
            .map_err(|_| Error::invalid(Reason::Internal, "a text of FLINT's is not UTF-8"))
    };
    let mut integer = Integer::default();
    unsafe {
        if fexpr_is_integer(atom) != 0 {
            fexpr_get_fmpz(&mut integer.0, atom);
            return integer.to_term(pool);
        }
        if fexpr_is_string(atom) != 0 {
            return pool.string(&text(owned_text(fexpr_get_string(atom)))?);
        }
        let name = text(owned_text(fexpr_get_symbol_str(atom)))?;
        let ours = name
            .strip_prefix('%')
            .or(Some(&*name).filter(|_| fexpr_is_any_builtin_symbol(atom) != 0));
        match ours.and_then(|name| {
            Builtin::from_name(name).or_else(|| Builtin::from_number(name.parse().ok()?))
        }) {
            Some(builtin) => Ok(pool.builtin(builtin)),
            None => pool.symbol(name.strip_prefix('`').unwrap_or(&name)),
        }
    }
}

/// The integer 0.
impl Default for Fexpr {
    fn default() -> Self {
        let mut raw = fexpr_struct::default();
        unsafe { fexpr_init(&mut raw) };
        Self(raw)
    }
}

impl fmt::Debug for Fexpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fexpr").field("words", &self.words().len()).finish()
    }
}

impl Drop for Fexpr {
    fn drop(&mut self) {
        unsafe { fexpr_clear(&mut self.0) }
    }
}
