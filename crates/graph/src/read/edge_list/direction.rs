//! Which way an edge list's links run, from a comment at its top or from a column.

use super::rows::comment;
use crate::read::arrow::Arrow;
use crate::read::draft::{Draft, words as cell};
use crate::read::fields::flag;
use crate::read::meaning::names::Field;
use crate::read::meaning::values::{Clarity, Says, boolean};
use crate::read::report::Fault;
use crate::read::schema::Column;

/// Looks for comments that say whether the links are directed. Only those above the `first_link`
/// count, and any other remark can only earn a warning. A comment at `header` is none.
pub(super) fn read_comments(
    text: &str,
    first_link: usize,
    header: Option<usize>,
    draft: &mut Draft<'_>,
) -> Result<(), Fault> {
    let forced = draft.settings().directed.is_some();
    let (mut next, mut stated) = (0, None);
    for line in text.split_inclusive('\n') {
        let at = next;
        next += line.len();
        let Some(remark) = comment(line).filter(|_| Some(at) != header) else {
            let trailing = line.split_once(" #").or_else(|| line.split_once("\t#"));
            trailing.inspect(|(_, remark)| draft.hints.remark(at, remark));
            continue;
        };
        match stated_direction(remark) {
            Some(directed) if at > first_link => {
                draft.hints.note(at, Says::Way(Arrow::directed(directed)))
            }
            Some(directed) if stated.replace(directed) == Some(!directed) && !forced => {
                return Err(Fault::malformed(
                    at,
                    "this comment and an earlier one disagree on whether the links are directed; \
                     remove one",
                ));
            }
            Some(directed) => draft.directed = directed,
            None => draft.hints.remark(at, remark),
        }
    }
    Ok(())
}

fn words(remark: &str) -> Vec<String> {
    let words = remark
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.take(32).map(str::to_lowercase).collect()
}

/// Understands `directed`, `directed: false`, `An undirected graph of ...` and the like.
pub(super) fn stated_direction(remark: &str) -> Option<bool> {
    let words = words(remark);
    let is_filler = |word: &&str| ["a", "an", "type", "graph"].contains(word);
    let mut words = words.iter().map(String::as_str).skip_while(is_filler);
    match (words.next()?, words.next()) {
        ("directed", None | Some("graph" | "network" | "links" | "edges" | "edge")) => Some(true),
        ("directed", Some(value)) => boolean(value),
        ("undirected", _) => Some(false),
        _ => None,
    }
}

/// The way that a row's cells say its link runs, if they do. A yes or no counts before a word.
pub(super) fn of_row(at: usize, cells: &[(&Column, &str)]) -> Result<Option<Arrow>, Fault> {
    let mut worded = None;
    for &(column, text) in cells {
        let said = cell::direction(column, text);
        let is_flag = match column.field() {
            Field::Flag(term) => {
                term.clarity == Clarity::Anywhere && matches!(term.says, Says::Way(_))
            }
            field => field == Field::Directed,
        };
        if is_flag {
            flag(at, &column.name, text)?;
            return Ok(said.map(|(arrow, _)| arrow));
        }
        let clear = said
            .filter(|&(_, clarity)| clarity != Clarity::Vague)
            .map(|(arrow, _)| arrow);
        worded = match column.field() {
            Field::Direction => clear.or(worded),
            Field::Type => worded.or(clear),
            _ => worded,
        };
    }
    Ok(worded)
}
