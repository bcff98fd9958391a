//! What the names of columns and attributes mean, and the words in their cells.
//!
//! Every format asks here, so a name that one reader understands is understood by all. To teach
//! Keycast another name or another language, add words to the tables in [`names`], [`ends`] and
//! [`values`]. No reader needs to change.

pub(super) mod ends;
pub(super) mod names;
pub(super) mod units;
pub(super) mod values;
pub(super) mod words;
