//! The header of a NumPy array: a mark, a version, a length, and a dict as Python prints it.

use std::io::Read;

use crate::base::error::{Error, Result, quoted};
use crate::formats::input::tokens::{Literal, Token, Tokens};
use crate::formats::input::unpack::{Input, NUMPY_MARK};
use crate::model::Instance;

/// NumPy's own limit.
const LONGEST: usize = 10_000;

/// The type of the entries, such as `<f8`.
pub(super) struct Dtype {
    pub name: String,
    /// `f` for floats, `i` and `u` for whole numbers with and without a sign, `b` for booleans, and so on.
    pub kind: char,
    /// Of one entry, or 0 if the name gives none.
    pub bytes: usize,
    pub is_big_endian: bool,
}

pub(super) struct Header {
    pub dtype: Dtype,
    pub shape: Vec<usize>,
    pub is_by_columns: bool,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the NumPy header is damaged: {cause}"))
}

impl Dtype {
    fn named(name: &str) -> Option<Self> {
        let mut letters = name.chars();
        let (order, kind) = (letters.next()?, letters.next()?);
        let count: usize = letters.as_str().parse().unwrap_or(0);
        // Only bytes and objects have no order.
        let has_order = matches!(order, '<' | '>') || (order == '|' && (count <= 1 || "SV".contains(kind)));
        let bytes = count.checked_mul(if kind == 'U' { 4 } else { 1 })?;
        has_order.then(|| Self { name: name.into(), kind, bytes, is_big_endian: order == '>' })
    }
}

/// Python 2 ends a long number in `L`.
fn length(of: &Literal) -> Option<usize> {
    let Literal::Word(word) = of else { return None };
    word.strip_suffix('L').unwrap_or(word).parse().ok()
}

impl Header {
    /// Leaves the `reader` of one of the `input`'s arrays at its first entry.
    pub fn read(reader: &mut dyn Read, input: &Input) -> Result<Self> {
        let mut take = |count: usize| {
            let mut bytes = Vec::new();
            reader.take(count as u64).read_to_end(&mut bytes).map_err(|cause| input.failure(&cause))?;
            if bytes.len() == count { Ok(bytes) } else { Err(damaged("it is cut short")) }
        };
        let digits = match take(NUMPY_MARK.len() + 2)?.strip_prefix(NUMPY_MARK) {
            Some([1, 0]) => take(2)?,
            Some([2 | 3, 0]) => take(4)?,
            _ => return Err(damaged("it has no known mark and version")),
        };
        let length = digits.iter().rev().fold(0, |length, &digit| length << 8 | usize::from(digit));
        if length > LONGEST {
            return Err(damaged(format!("it has over {LONGEST} bytes")));
        }
        Self::parse(&String::from_utf8_lossy(&take(length)?))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut tokens = Tokens::of_field(1, text);
        let (Ok(Literal::Dict(pairs)), Ok(Token::End)) = (tokens.literal(), tokens.next()) else {
            return Err(damaged(format!("{} is no dict", quoted(text.trim()))));
        };
        let entry = |key: &str| {
            let mut values = pairs.iter().filter(|pair| pair.0.text() == key).map(|pair| &pair.1);
            values
                .next()
                .filter(|_| values.next().is_none())
                .ok_or_else(|| damaged(format!("it needs one {key}")))
        };
        let wrong = |key: &str, value: &Literal| damaged(format!("its {key} is {}", quoted(&value.text())));
        let dtype = match entry("descr")? {
            Literal::Tuple(_) => {
                return Err(Error::invalid("the NumPy file holds records; save a matrix of numbers"));
            }
            name => Dtype::named(&name.text()).ok_or_else(|| wrong("descr", name))?,
        };
        let is_by_columns = match entry("fortran_order")? {
            Literal::Word(word) if word == "True" || word == "False" => word == "True",
            other => return Err(wrong("fortran_order", other)),
        };
        let shape: Vec<usize> = match entry("shape")? {
            all @ Literal::Tuple(lengths) => {
                lengths.iter().map(length).collect::<Option<_>>().ok_or_else(|| wrong("shape", all))?
            }
            other => return Err(wrong("shape", other)),
        };
        let size: f64 = shape.iter().map(|&length| length.max(1) as f64).product();
        if size > Instance::MOST_BYTES as f64 {
            return Err(Error::too_large(format!(
                "the array has {size:.0e} entries; save it as a sparse matrix"
            )));
        }
        Ok(Self { dtype, shape, is_by_columns })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(descr: &str, order: &str, shape: &str) -> Result<Header> {
        Header::parse(&format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}   \n"))
    }

    #[test]
    fn types_orders_and_shapes_are_read() {
        let Header { dtype, shape, is_by_columns } = parsed("'>i2'", "True", "(3L, 4L)").unwrap();
        assert_eq!((dtype.kind, dtype.bytes, dtype.is_big_endian), ('i', 2, true));
        assert_eq!((shape, is_by_columns), (vec![3, 4], true));
        let Header { dtype, shape, is_by_columns } = parsed("'<U3'", "False", "()").unwrap();
        assert_eq!((dtype.bytes, dtype.is_big_endian, shape, is_by_columns), (12, false, vec![], false));
    }

    #[test]
    fn each_fault_is_named() {
        for (descr, order, shape, cause) in [
            ("[('a', '<f8')]", "False", "(2,)", "records"),
            ("'|f8'", "False", "(2,)", "its descr"),
            ("'<f8'", "0", "(2,)", "its fortran_order"),
            ("'<f8'", "False", "(2, -1)", "its shape"),
            ("'<f8'", "False", "2", "its shape"),
            ("'<f8'", "False", "(2,), 'shape': (3,)", "one shape"),
            ("'<f8'", "False", "(2,", "no dict"),
            ("'<f8'", "False", "(0, 4000000000, 4000000000)", "sparse matrix"),
        ] {
            let error = parsed(descr, order, shape).err().unwrap();
            assert!(error.message().contains(cause), "{error}");
        }
    }
}
