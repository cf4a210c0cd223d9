//! dimod's binary quadratic models, as COO text or as JSON of schema 2 or 3.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::draft::Draft;
use super::lines::{Text, at_line};
use super::triples;
use crate::base::error::{Error, Result, quoted};
use crate::model::{Objective, Repeats};

fn objective(line: usize, vartype: &str) -> Result<Objective> {
    match &*vartype.to_lowercase() {
        "spin" => Ok(Objective::Ising),
        "binary" => Ok(Objective::Qubo),
        _ => Err(at_line(line, format!("the vartype must be SPIN or BINARY, not {}", quoted(vartype)))),
    }
}

pub(super) fn is_coo(text: &Text) -> bool {
    text.stated("vartype").is_some()
}

pub(super) fn read_coo(text: &Text) -> Result<Draft> {
    let draft = triples::read(text)?;
    Ok(match text.stated("vartype") {
        Some((line, vartype)) => draft.with_objective(objective(line, &vartype)?),
        None => draft,
    })
}

pub(super) fn is_json(text: &Text) -> bool {
    text.content.trim_start().starts_with('{')
}

/// Weights stay text, so that they are read exactly.
#[derive(Deserialize)]
struct Model<'a> {
    version: Version,
    variable_labels: Vec<Value>,
    variable_type: String,
    #[serde(borrow)]
    offset: &'a RawValue,
    linear_biases: Vec<&'a RawValue>,
    quadratic_biases: Vec<&'a RawValue>,
    quadratic_head: Vec<u32>,
    quadratic_tail: Vec<u32>,
}

#[derive(Deserialize)]
struct Version {
    bqm_schema: String,
}

pub(super) fn read_json(text: &Text) -> Result<Draft> {
    let model: Model = serde_json::from_str(text.content)
        .map_err(|cause| at_line(cause.line(), format!("not a dimod model in JSON: {cause}")))?;
    let fault = |cause: String| Err(Error::invalid(cause));
    if !model.version.bqm_schema.starts_with(['2', '3']) {
        return fault(format!("bqm_schema must be 2 or 3, not {}", quoted(&model.version.bqm_schema)));
    }
    let (spins, bonds) = (model.variable_labels.len(), model.quadratic_biases.len());
    if model.linear_biases.len() != spins
        || model.quadratic_head.len() != bonds
        || model.quadratic_tail.len() != bonds
    {
        return fault("the lists of labels, biases, heads and tails differ in length".into());
    }
    let mut draft = Draft::labelled(Repeats::Add).with_objective(objective(1, &model.variable_type)?);
    let starts: Vec<usize> = text.content.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |raw: &RawValue| {
        1 + starts.partition_point(|&at| at < raw.get().as_ptr() as usize - text.content.as_ptr() as usize)
    };
    for (index, (label, bias)) in model.variable_labels.iter().zip(&model.linear_biases).enumerate() {
        let name = label.as_str().map_or_else(|| label.to_string(), String::from);
        if draft.spin(line_of(bias), &name)? as usize != index {
            return fault(format!("variable_labels has {} twice", quoted(&name)));
        }
        draft.push(line_of(bias), index as u32, index as u32, text.weight(line_of(bias), bias.get())?);
    }
    for (index, ((&head, &tail), bias)) in
        model.quadratic_head.iter().zip(&model.quadratic_tail).zip(&model.quadratic_biases).enumerate()
    {
        if head == tail || head.max(tail) as usize >= spins {
            return fault(format!(
                "interaction {index} joins {head} and {tail}, which are not two of the {spins} variables"
            ));
        }
        draft.push(line_of(bias), head, tail, text.weight(line_of(bias), bias.get())?);
    }
    draft.builder.offset(text.weight(line_of(model.offset), model.offset.get())?)?;
    Ok(draft)
}
