//! DOT's tokens.

use std::borrow::Cow;

use crate::read::hints::Hints;
use crate::read::report::{Fault, quote};
use crate::read::text::closing_quote;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'t> {
    /// A bare word or number, which may be a keyword.
    Word(&'t str),
    /// A string without its quotes.
    Quoted(Cow<'t, str>),
    /// An HTML string without its outer brackets.
    Html(&'t str),
    Edge {
        directed: bool,
    },
    Symbol(char),
    End,
}

impl Token<'_> {
    pub(super) fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Self::Word(text) | Self::Html(text) => quote(text),
            Self::Quoted(text) => quote(text),
            Self::Edge { directed } => if *directed { "->" } else { "--" }.to_owned(),
            Self::Symbol(symbol) => format!("{symbol:?}"),
            Self::End => "the end of the file".to_owned(),
        }
    }
}

/// A cursor that has always read one token ahead.
pub(super) struct Lexer<'t> {
    length: usize,
    rest: &'t str,
    pub(super) token: Token<'t>,
    /// Where `token` starts.
    pub(super) at: usize,
    /// What the comments so far suggest.
    pub(super) hints: Hints,
}

impl<'t> Lexer<'t> {
    pub(super) fn new(text: &'t str) -> Result<Self, Fault> {
        let mut lexer = Self {
            length: text.len(),
            rest: text,
            token: Token::End,
            at: 0,
            hints: Hints::default(),
        };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Returns the current token, and moves on to the next.
    pub(super) fn advance(&mut self) -> Result<Token<'t>, Fault> {
        self.skip_blanks()?;
        let (token, length) = match self.rest.as_bytes() {
            [] => (Token::End, 0),
            [b'-', second @ (b'-' | b'>'), ..] => (
                Token::Edge {
                    directed: *second == b'>',
                },
                2,
            ),
            [symbol, ..] if b"{}[]=;,:+".contains(symbol) => {
                (Token::Symbol(char::from(*symbol)), 1)
            }
            [b'"', ..] => self.quoted()?,
            [b'<', ..] => self.html()?,
            _ => self.word()?,
        };
        self.rest = &self.rest[length..];
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn skip_blanks(&mut self) -> Result<(), Fault> {
        loop {
            self.rest = self.rest.trim_start();
            self.at = self.length - self.rest.len();
            let (remark, rest) = if let Some(comment) = self.rest.strip_prefix("/*") {
                comment
                    .split_once("*/")
                    .ok_or_else(|| Fault::malformed(self.at, "this comment is never closed"))?
            } else if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.rest.split_once('\n').unwrap_or((self.rest, ""))
            } else {
                return Ok(());
            };
            self.hints.remark(self.at, remark);
            self.rest = rest;
        }
    }

    fn quoted(&self) -> Result<(Token<'t>, usize), Fault> {
        let close = closing_quote(self.rest)
            .ok_or_else(|| Fault::malformed(self.at, "this string has no closing quote"))?;
        let mut string = Cow::Borrowed(&self.rest[1..close]);
        if string.contains('\\') {
            string = string.replace("\\\n", "").replace("\\\"", "\"").into();
        }
        Ok((Token::Quoted(string), close + 1))
    }

    fn html(&self) -> Result<(Token<'t>, usize), Fault> {
        let mut depth = 0;
        let close = self.rest.find(|c| {
            depth += isize::from(c == '<') - isize::from(c == '>');
            depth == 0
        });
        let close = close.ok_or_else(|| Fault::malformed(self.at, "this < is never closed"))?;
        Ok((Token::Html(&self.rest[1..close]), close + 1))
    }

    /// Graphviz would split `1a`, `10.0.0.1` and `r-1` into several nodes. The first two can only
    /// mean one; the last is refused.
    fn word(&self) -> Result<(Token<'t>, usize), Fault> {
        let numeric = self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.');
        let mut previous = None;
        let end = self.rest.find(|c: char| {
            let sign =
                matches!(c, '-' | '+') && numeric && matches!(previous, None | Some('e' | 'E'));
            previous = Some(c);
            !(sign
                || c.is_ascii_alphanumeric()
                || c == '_'
                || c == '.'
                || (!c.is_ascii() && !c.is_whitespace()))
        });
        let (word, after) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let hyphenated =
            after.starts_with('-') && !after.starts_with("--") && !after.starts_with("->");
        if hyphenated
            || !word.contains(|c: char| !"-+.".contains(c))
            || word.starts_with(['\u{201c}', '\u{201e}', '\u{2013}', '\u{2014}', '\u{2192}'])
        {
            let found = quote(self.rest.split_whitespace().next().unwrap_or_default());
            let message = format!(
                "unexpected {found}; links are written -- or ->, and a name with punctuation \
                 needs straight double quotes"
            );
            return Err(Fault::malformed(self.at, message));
        }
        Ok((Token::Word(word), word.len()))
    }
}
