//! The Trivial Graph Format: a line for each node, a `#`, and a line for each one-way link.

use super::columns::Role;
use super::draft::{Draft, Link};
use super::fields::Fields;
use super::meaning::names::{Field, Rank};
use super::number::is_number;
use super::report::Fault;
use super::schema::{Column, Owner};

fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim();
    line.split_once(char::is_whitespace)
        .map_or((line, ""), |(word, rest)| (word, rest.trim_start()))
}

/// Whether the text is TGF as yEd writes it, which no edge list with a lone `#` resembles:
/// numbered nodes whose labels are no numbers, then links between numbers.
pub(super) fn is_one(text: &str) -> bool {
    let is_id = |word: &str| word.parse::<u32>().is_ok();
    let mut lines = text
        .lines()
        .map(first_word)
        .filter(|(word, _)| !word.is_empty());
    let mut nodes = lines
        .by_ref()
        .take_while(|&line| line != ("#", ""))
        .peekable();
    nodes.peek().is_some()
        && nodes.all(|(id, label)| is_id(id) && !is_number(first_word(label).0))
        && lines
            .next()
            .is_some_and(|(from, rest)| is_id(from) && is_id(first_word(rest).0))
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    (draft.directed, draft.needs_declarations) = (true, true);
    // A link's label is the only place for a rate, so one with a unit is taken for that.
    let mut label = draft.schema.numbered(Owner::Link, "label", None);
    if label.field() == Field::Label && !draft.settings().columns.is_set(Role::Capacity) {
        label.meaning.field = Field::Rate(Rank::Guess);
    }
    let (mut next, mut in_links) = (0, false);
    for line in text.split_inclusive('\n') {
        let at = next;
        next += line.len();
        match first_word(line) {
            ("", _) => {}
            (mark, remark) if mark.starts_with('#') => {
                in_links |= draft.node_count() > 0;
                draft.hints.remark(at, remark);
            }
            (id, name) if !in_links => {
                let (node, mut fields) = (draft.declare(at, id)?, Fields::default());
                fields.replace(Column::implied(Field::Label), name);
                draft.describe(at, node, &fields)?;
            }
            (_, "") => return Err(Fault::malformed(at, "a link needs the ids of two nodes")),
            (from, rest) => {
                let (to, text) = first_word(rest);
                let ends = [draft.mention(at, from)?, draft.mention(at, to)?];
                draft.hints.remark(at, text);
                let cells = (!text.is_empty()).then_some((&label, text));
                let facts = draft.facts(at, cells.as_slice(), false);
                draft.link(Link {
                    at,
                    ends,
                    facts,
                    directed: None,
                })?;
            }
        }
    }
    match in_links {
        true => Ok(()),
        false => Err(Fault::overall(
            "this is not TGF: no line with # parts the nodes from the links",
        )),
    }
}
