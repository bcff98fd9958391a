//! What the words in a link's cells say about its direction and its status.

use crate::read::arrow::Arrow;
use crate::read::hints::Hints;
use crate::read::meaning::names::{Field, Rank};
use crate::read::meaning::values::{self, Clarity, Says, boolean};
use crate::read::report::{WarningKind, Warnings, quote};
use crate::read::schema::Column;

/// The direction that a cell states, if it is in a column for that.
pub(in crate::read) fn direction(column: &Column, text: &str) -> Option<(Arrow, Clarity)> {
    let (says, clarity) = match column.field() {
        Field::Directed => (
            Says::Way(Arrow::directed(boolean(text)?)),
            Clarity::Anywhere,
        ),
        Field::Flag(term) => (term.says.answered(boolean(text)?)?, term.clarity),
        Field::Direction | Field::Type | Field::Remark => {
            values::of_cell(text).map(|term| (term.says, term.clarity))?
        }
        _ => return None,
    };
    match says {
        Says::Way(arrow) => Some((arrow, clarity)),
        _ => None,
    }
}

/// Whether a cell says that its link or node works, if it is in a column for that.
pub(super) fn works(column: &Column, text: &str) -> Option<bool> {
    match column.field() {
        Field::Status => boolean(text).or_else(|| values::works(text)),
        Field::State => values::works(text),
        Field::Flag(term) if !matches!(term.says, Says::Way(_)) => match boolean(text) {
            Some(yes) => Some(term.says.answered(yes) != Some(Says::Idle)),
            None => values::works(text),
        },
        _ => None,
    }
}

/// Notes or warns of whatever a cell of a link that counts says, and that is not acted on. If the
/// link has been `turned` round, that it runs backward is no news.
pub(super) fn review(
    at: usize,
    (column, text): (&Column, &str),
    turned: bool,
    hints: &mut Hints,
    warnings: &mut Warnings<'_>,
) {
    if let Some((arrow, _)) = direction(column, text) {
        if !(turned && arrow == Arrow::Backward) {
            hints.note(at, Says::Way(arrow));
        }
        return;
    }
    let shown = || format!("{} in {}", quote(text), quote(&column.name));
    match column.field() {
        Field::Direction => warnings.add(WarningKind::Direction, at, || {
            format!(
                "the direction {} is not understood, and is ignored; write forward, reverse or both",
                quote(text)
            )
        }),
        Field::Status if works(column, text).is_none() => warnings.add(WarningKind::Status, at, || {
            format!(
                "the status {} is not understood, and the link counts as working; write up or down",
                shown()
            )
        }),
        // Such as a date under `Decommissioned`.
        Field::Flag(term) if term.says == Says::Idle && term.clarity == Clarity::Anywhere && works(column, text).is_none() => hints.note(at, Says::Idle),
        Field::Style if values::hides(&column.local, text) => warnings.add(WarningKind::Status, at, || {
            format!(
                "this link is invisible ({}), but counts like any other; if it only shapes the \
                 drawing, remove it, or security is overstated",
                shown()
            )
        }),
        Field::Type | Field::Remark | Field::Label => hints.remark(at, text),
        // Under a name that we do not know, only a cell that is nothing but such a word counts.
        Field::Rate(Rank::Guess) if text.starts_with(char::is_alphabetic) => {
            if let Some(term) = values::of_cell(text).filter(|term| term.clarity == Clarity::Anywhere) {
                hints.note(at, term.says);
            }
        }
        _ => {}
    }
}
