//! The second file of `--fields`: a number for each spin, or labels with their numbers.

use super::draft::Fields;
use super::input::contents::Contents;
use super::input::row::Row;
use super::input::text::Text;
use super::input::tokens::{Token, Tokens};
use super::input::unpack::Input;
use super::matrices::npy::Array;
use super::options::ReadOptions;
use crate::base::error::{Error, Result, quoted};
use crate::base::run::Run;
use crate::model::Weight;

/// A list, array or dict as Python prints it.
fn printed(text: &Text) -> Result<Fields> {
    let (mut tokens, mut in_order, mut labelled) = (Tokens::new(text.decoder()), Vec::new(), Vec::new());
    while !matches!(tokens.next()?, Token::Open('[' | '{') | Token::End) {}
    while tokens.has_item()? {
        let first = tokens.literal()?.text();
        if tokens.takes(&Token::Mark(':'))? {
            let value = tokens.literal()?.text();
            labelled.push((tokens.line, first, text.weight(tokens.line, &value)?));
        } else {
            in_order.push((tokens.line, text.weight(tokens.line, &first)?));
        }
    }
    tokens.takes(&Token::Close)?;
    match tokens.next()? {
        Token::End if labelled.is_empty() => Ok(Fields::InOrder(in_order)),
        Token::End if in_order.is_empty() => Ok(Fields::Labelled(labelled)),
        other => Err(tokens.unexpected(&other, "one list or one dict")),
    }
}

fn rows(text: &Text) -> Result<Fields> {
    // pandas heads a series without a name ",0".
    let is_heading = |row: &&Row| {
        let last = &row[row.len() - 1];
        let is_damaged = last.parse::<f64>().is_ok()
            || last.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        row[0].is_empty() || !is_damaged && !row.fields().any(Weight::is_number)
    };
    let headings = text.sample.iter().take(1).filter(is_heading).count();
    let first = text.sample.get(headings).ok_or_else(|| Error::invalid("the file has no numbers"))?;
    let number = |row: &Row, field: usize| text.weight(row.line, &row[field]);
    if text.row_count == headings + 1
        && first.len() == 2
        && first.is_numeric()
        && Weight::whole(&first[0]).is_some()
    {
        return Err(
            first.fault("this may be two fields, or a label and its field; write a line for each spin")
        );
    }
    if text.row_count == headings + 1 && first.is_numeric() {
        let numbers = (0..first.len()).map(|field| number(first, field));
        let names =
            text.sample[..headings].first().filter(|names| names.len() == first.len() && first.len() > 1);
        return match names {
            Some(names) => names
                .fields()
                .zip(numbers)
                .map(|(name, field)| Ok((first.line, name.into(), field?)))
                .collect::<Result<_>>()
                .map(Fields::Labelled),
            None => numbers.map(|field| Ok((first.line, field?))).collect::<Result<_>>().map(Fields::InOrder),
        };
    }
    let (mut in_order, mut labelled) = (Vec::new(), Vec::new());
    for row in text.rows().skip(headings) {
        match first.len() {
            1 => in_order.push((row.line, row.expect(1, "field").and_then(|()| number(&row, 0))?)),
            3 if row.len() == 3 && row[0] == row[1] => {
                labelled.push((row.line, row[0].into(), number(&row, 2)?))
            }
            3 => return Err(row.fault(format!("expected 'i i field', but found {}", quoted(row.text())))),
            _ => labelled.push((
                row.line,
                row[0].into(),
                row.expect(2, "label field").and_then(|()| number(&row, 1))?,
            )),
        }
    }
    Ok(if labelled.is_empty() { Fields::InOrder(in_order) } else { Fields::Labelled(labelled) })
}

pub(super) fn read(bytes: &[u8], run: &Run) -> Result<Fields> {
    let (contents, options) = (Contents::Bytes(bytes.into()), ReadOptions::default());
    let input = Input::new(&contents, "", run)?;
    if input.is_numpy {
        let array = Array::open(&input, 0)?;
        if input.members().len() > 1 || array.shape.iter().filter(|&&length| length != 1).count() > 1 {
            return Err(Error::invalid("the file must hold one vector"));
        }
        return Ok(Fields::InOrder((1..).zip(array.weights()?).collect()));
    }
    let text = Text::new(&input, &options)?;
    let is_printed = text.sample[0].text().trim_start_matches("array(").starts_with(['[', '{']);
    let fields = if is_printed { printed(&text) } else { rows(&text) };
    text.check().and_then(|()| text.check_marks()).and(fields)
}
