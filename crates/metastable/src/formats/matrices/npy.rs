//! One array of a NumPy file, read an entry at a time.

use std::io::{BufReader, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use crate::base::error::{Error, Result, quoted};
use crate::formats::input::meter::Meter;
use crate::formats::input::unpack::Input;
use crate::model::{Instance, Weight};

/// NumPy's own limit on a header, and far more brackets than an array of numbers has in it.
const LONGEST_HEADER: usize = 10_000;
const MOST_BRACKETS: usize = 4;

pub(crate) struct Array<'a> {
    input: &'a Input<'a>,
    reader: BufReader<Box<dyn Read + 'a>>,
    meter: Meter<'a>,
    kind: TypeStr,
    pub shape: Vec<usize>,
    pub is_by_columns: bool,
    /// The entries that have been read, and all of them.
    taken: usize,
    pub size: usize,
}

impl<'a> Array<'a> {
    pub fn open(input: &'a Input<'a>, member: usize) -> Result<Self> {
        let mut reader = BufReader::new(input.open_member(member)?);
        let damaged = |cause: &str| Error::invalid(format!("the NumPy header is damaged: {}", quoted(cause)));
        // The parser trusts the header's length and depth.
        let mut head = Vec::new();
        reader.by_ref().take(12).read_to_end(&mut head).map_err(|cause| input.failure(&cause))?;
        let length = match head[..] {
            [_, _, _, _, _, _, 1, _, low, high, _, _] => {
                usize::from(u16::from_le_bytes([low, high])).saturating_sub(2)
            }
            [.., a, b, c, d] if head.len() == 12 => u32::from_le_bytes([a, b, c, d]) as usize,
            _ => return Err(damaged("cut short")),
        };
        reader
            .by_ref()
            .take(length.min(LONGEST_HEADER) as u64)
            .read_to_end(&mut head)
            .map_err(|cause| input.failure(&cause))?;
        let words = String::from_utf8_lossy(&head[10..]);
        let shape =
            words.split_once("'shape'").map_or("", |(_, shape)| shape.split(')').next().unwrap_or_default());
        let size: f64 = shape
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|length| length.parse::<f64>().ok())
            .map(|length| length.max(1.0))
            .product();
        if length > LONGEST_HEADER
            || words.matches(['(', '[', '{']).count() > MOST_BRACKETS
            || shape.is_empty()
        {
            return Err(Error::invalid(
                "the NumPy file holds records, or its header is damaged; save a matrix of numbers",
            ));
        }
        if size > Instance::MOST_BYTES as f64 {
            return Err(Error::too_large(format!(
                "the array has {size:.0e} entries; save it as a sparse matrix"
            )));
        }
        let header = NpyHeader::from_reader(&head[..]).map_err(|cause| damaged(&cause.to_string()))?;
        let DType::Plain(kind) = header.dtype() else { return Err(damaged("records")) };
        let (shape, size) =
            (header.shape().iter().map(|&length| length as usize).collect(), header.len() as usize);
        let meter = Meter::new(input.run, kind.num_bytes().map(|bytes| bytes.saturating_mul(size)));
        Ok(Self {
            input,
            reader,
            meter,
            kind,
            shape,
            is_by_columns: header.order() == Order::Fortran,
            taken: 0,
            size,
        })
    }

    fn read(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.taken += 1;
        self.meter.advance(bytes.len())?;
        self.reader.read_exact(bytes).map_err(|_| {
            Error::invalid(format!("the array is damaged or cut short at entry {}", self.taken))
        })?;
        // An archive's checksum is tested at its end.
        match (self.taken == self.size).then(|| self.reader.read(&mut [0])) {
            Some(Err(cause)) => Err(self.input.failure(&cause)),
            Some(Ok(1..)) => Err(Error::invalid("more follows the array; save one array to a file")),
            _ => Ok(()),
        }
    }

    /// The kind and the width of the next number, and its bits, with the sign of a whole one extended.
    fn number(&mut self) -> Result<(TypeChar, usize, u64)> {
        let (kind, width) = (self.kind.type_char(), self.kind.num_bytes().unwrap_or(0));
        if !matches!(
            (kind, width),
            (TypeChar::Float, 4 | 8) | (TypeChar::Int | TypeChar::Uint | TypeChar::Bool, 1 | 2 | 4 | 8)
        ) {
            let cause = format!(
                "the array holds {}, and no plain real numbers; save it with astype(float)",
                quoted(&self.kind.to_string())
            );
            return Err(Error::invalid(cause));
        }
        let mut bytes = [0; 8];
        self.read(&mut bytes[..width])?;
        if self.kind.endianness() == Endianness::Big {
            bytes[..width].reverse();
        }
        let (bits, spare) = (u64::from_le_bytes(bytes), 64 - 8 * width);
        Ok((kind, width, if kind == TypeChar::Int { ((bits as i64) << spare >> spare) as u64 } else { bits }))
    }

    pub fn float(&mut self) -> Result<f64> {
        Ok(match self.number()? {
            (TypeChar::Float, 4, bits) => f32::from_bits(bits as u32).into(),
            (TypeChar::Float, _, bits) => f64::from_bits(bits),
            (TypeChar::Int, _, bits) => bits as i64 as f64,
            (.., bits) => bits as f64,
        })
    }

    pub fn weight(&mut self) -> Result<Weight> {
        let (kind, width, bits) = self.number()?;
        let weight = match (kind, width) {
            _ if bits == 0 => Ok(Weight::ZERO),
            (TypeChar::Float, 4) => f32::from_bits(bits as u32).try_into(),
            (TypeChar::Float, _) => f64::from_bits(bits).try_into(),
            (TypeChar::Int, _) => Ok((bits as i64).into()),
            _ => bits.to_string().parse(),
        };
        weight.map_err(|error| error.reworded(|cause| format!("entry {}: {cause}", self.taken)))
    }

    pub fn index(&mut self) -> Result<i64> {
        let whole = self.weight()?.in_units(0, 1).and_then(|whole| whole.try_into().ok());
        whole.ok_or_else(|| Error::invalid(format!("entry {}: an index must be a whole number", self.taken)))
    }

    pub fn weights(mut self) -> Result<Vec<Weight>> {
        (0..self.size).map(|_| self.weight()).collect()
    }

    /// The letters of an array that holds a short word.
    pub fn word(mut self) -> Result<String> {
        let mut bytes = vec![0; self.kind.num_bytes().unwrap_or(0).min(64)];
        self.read(&mut bytes)?;
        Ok(bytes.into_iter().filter(u8::is_ascii_alphabetic).map(char::from).collect())
    }
}
