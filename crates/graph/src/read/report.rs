//! Errors and warnings. Readers note byte offsets, which become line numbers only when shown.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::BuildError;
use crate::limits::MAX_NESTING;

/// The class of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened or read.
    Io,
    /// The bytes are not text in one encoding. [`Options::encoding`](super::Options::encoding) may help.
    Encoding,
    /// The text breaks its format's rules, or has more than one meaning.
    Malformed,
    /// Some links are one-way and others two-way. [`Options::directed`](super::Options::directed) settles it.
    MixedDirections,
    /// One of the [`limits`](crate::limits) is passed.
    Limit,
    /// The file is in a format that is not read. The message names it, and says how to convert it.
    Unsupported,
}

/// Why a map could not be read. It displays the file, the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    kind: ErrorKind,
    path: Option<PathBuf>,
    sheet: Option<String>,
    line: Option<usize>,
    message: String,
}

impl ReadError {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            path: None,
            sheet: None,
            line: None,
            message: message.into(),
        }
    }

    pub(super) fn on_line(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    pub(super) fn in_file(self, path: &Path) -> Self {
        Self {
            path: Some(path.to_owned()),
            ..self
        }
    }

    pub(super) fn in_sheet(self, sheet: &str) -> Self {
        Self {
            sheet: Some(sheet.to_owned()),
            ..self
        }
    }

    /// The class of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line or spreadsheet row at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write_inert(f, &path.to_string_lossy())?;
            f.write_str(": ")?;
        }
        write_located(f, self.sheet.as_deref(), self.line, &self.message)
    }
}

impl std::error::Error for ReadError {}

/// The class of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The text is not Unicode, and its code page was guessed.
    Encoding,
    /// Two names differ only by case, spacing, punctuation, accents, Unicode form, a footnote mark
    /// or markup.
    SimilarNames,
    /// Several nodes have one label, so they are named by id.
    RepeatedLabel,
    /// A link is repeated in a file that does not announce parallel links.
    ParallelLinks,
    /// A link from a node to itself was dropped.
    SelfLoop,
    /// A node has no links.
    IsolatedNode,
    /// Some linked nodes are joined to the largest part of the map by no link.
    Disconnected,
    /// A capacity was assumed, or a column that might hold the key rates was not used.
    Capacity,
    /// Something that may say which way links run was not used.
    Direction,
    /// A coordinate is not a number, so its node has no position.
    Position,
    /// A line of an edge list was taken for a title, header, comment or link, and may not be one.
    Layout,
    /// Links were left out, because their status says that they are not in service.
    LeftOut,
    /// A link or a node counts, although it is invisible or may not be in service.
    Status,
    /// A unit was assumed, not understood or not used, or a length or a loss could not be read.
    Unit,
}

/// Something about a map that its user should check. It displays the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(super) kind: WarningKind,
    pub(super) sheet: Option<String>,
    pub(super) line: Option<usize>,
    pub(super) message: String,
}

impl Warning {
    /// The class of warning.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The first line concerned, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, self.sheet.as_deref(), self.line, &self.message)
    }
}

fn write_located(
    f: &mut fmt::Formatter<'_>,
    sheet: Option<&str>,
    line: Option<usize>,
    message: &str,
) -> fmt::Result {
    match (sheet.map(quote), line) {
        (Some(sheet), Some(row)) => write!(f, "sheet {sheet}, row {row}: ")?,
        (Some(sheet), None) => write!(f, "sheet {sheet}: ")?,
        (None, Some(line)) => write!(f, "line {line}: ")?,
        (None, None) => {}
    }
    write_inert(f, message)
}

/// Paths and other libraries' messages can hold characters that would steer a terminal.
fn write_inert(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c.is_control() {
        true => write!(f, "{}", c.escape_default()),
        false => write!(f, "{c}"),
    })
}

/// An error at a byte offset in the decoded text.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) kind: ErrorKind,
    pub(super) at: Option<usize>,
    pub(super) message: String,
}

impl Fault {
    pub(super) fn malformed(at: usize, message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Malformed,
            at: Some(at),
            message: message.into(),
        }
    }

    /// A fault of the file as a whole.
    pub(super) fn overall(message: &str) -> Self {
        Self {
            at: None,
            ..Self::malformed(0, message)
        }
    }

    pub(super) fn limit(at: usize, message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Limit,
            ..Self::malformed(at, message)
        }
    }

    pub(super) fn too_deep(at: usize) -> Self {
        Self::limit(
            at,
            format!("the nesting is deeper than the limit of {MAX_NESTING} levels"),
        )
    }

    pub(super) fn refused(at: usize, error: &BuildError) -> Self {
        match error {
            BuildError::TooManyNodes | BuildError::TooManyLinks | BuildError::LongName(_) => {
                Self::limit(at, error.to_string())
            }
            _ => Self::malformed(at, error.to_string()),
        }
    }

    /// Goes with a [`ReadError`] that has no line.
    pub(super) fn from_error(error: ReadError) -> Self {
        Self {
            kind: error.kind,
            at: None,
            message: error.message,
        }
    }

    pub(super) fn locate(self, text: &str) -> ReadError {
        let line = self.at.map(|at| line_at(text.as_bytes(), at));
        ReadError {
            line,
            ..ReadError::new(self.kind, self.message)
        }
    }
}

pub(super) fn line_at(text: &[u8], at: usize) -> usize {
    1 + text.iter().take(at).filter(|&&byte| byte == b'\n').count()
}

/// Quotes a user's text for a message, shortened if it is long.
pub(super) fn quote(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Quotes the first few of a list, and counts the rest.
pub(super) fn quote_all(texts: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let quoted: Vec<_> = texts
        .iter()
        .take(SHOWN)
        .map(|text| quote(text.as_ref()))
        .collect();
    match texts.len().saturating_sub(SHOWN) {
        0 => quoted.join(", "),
        more => format!("{} and {more} more", quoted.join(", ")),
    }
}

/// Collects warnings, and only counts those past the first few of a kind.
pub(super) struct Warnings<'t> {
    text: &'t str,
    shown: Vec<Warning>,
    counts: Vec<(WarningKind, usize)>,
}

impl<'t> Warnings<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self {
            text,
            shown: Vec::new(),
            counts: Vec::new(),
        }
    }

    fn room(kind: WarningKind) -> usize {
        match kind {
            WarningKind::SimilarNames => 20,
            WarningKind::Layout | WarningKind::Capacity | WarningKind::Status => 4,
            _ => 1,
        }
    }

    pub(super) fn add(
        &mut self,
        kind: WarningKind,
        at: impl Into<Option<usize>>,
        message: impl FnOnce() -> String,
    ) {
        let slot = self
            .counts
            .iter()
            .position(|&(known, _)| known == kind)
            .unwrap_or_else(|| {
                self.counts.push((kind, 0));
                self.counts.len() - 1
            });
        self.counts[slot].1 += 1;
        if self.counts[slot].1 <= Self::room(kind) {
            let line = at.into().map(|at| line_at(self.text.as_bytes(), at));
            self.shown.push(Warning {
                kind,
                sheet: None,
                line,
                message: message(),
            });
        }
    }

    pub(super) fn has(&self, kind: WarningKind) -> bool {
        self.counts.iter().any(|&(known, _)| known == kind)
    }

    pub(super) fn finish(mut self) -> Vec<Warning> {
        for (kind, count) in self.counts {
            if count > Self::room(kind)
                && let Some(last) = self.shown.iter_mut().rfind(|warning| warning.kind == kind)
            {
                last.message += &format!(" (and {} more like it)", count - Self::room(kind));
            }
        }
        self.shown
    }
}
