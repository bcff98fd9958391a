//! What clings to a name that was copied from a paper, a web page or a terminal.

/// Footnote signs, the marks of Markdown and TeX, and what else decorates a name.
const SIGNS: &str = "*∗＊★☆†‡§¶※°^~$\\{}[]<>!?®™©•·«»";
/// Escapes that were written out, as by Excel or a careless export.
const ESCAPES: [&str; 6] = ["_x000D_", "_x000A_", "_x0009_", "\\n", "\\r", "\\t"];

/// Superscripts, and characters that draw nothing.
fn is_decoration(c: char) -> bool {
    SIGNS.contains(c)
        || matches!(c, '¹' | '²' | '³' | '\u{2070}'..='\u{207f}' | '\u{2b0}'..='\u{2b8}' | '\u{1d43}'..='\u{1d5b}' | 'ᶜ')
        || matches!(c, '\u{34f}' | '\u{61c}' | '\u{115f}' | '\u{1160}' | '\u{180e}' | '\u{2061}'..='\u{206f}'
            | '\u{2800}' | '\u{3164}' | '\u{fe00}'..='\u{fe0f}' | '\u{ffa0}' | '\u{e0000}'..='\u{e0fff}')
}

/// The length of the markup that `text` starts with, if it does.
fn markup_length(text: &str) -> Option<usize> {
    let through = |end: &str| Some(text.find(end)? + end.len());
    let is_letter = |c: char| c.is_ascii_alphabetic();
    match text.as_bytes() {
        _ if text.starts_with("<sup>") => through("</sup>"),
        // A tag, unless the whole name is in angle brackets: `<Bonn>`.
        [b'<', b'/' | b'a'..=b'z' | b'A'..=b'Z', ..] => through(">"),
        [b']', b'(', ..] => through(")"),
        [b'^', b'{', ..] => through("}"),
        [b'^', mark, ..] if mark.is_ascii_alphanumeric() => Some(2),
        // A terminal's colour.
        [0x1b, b'[', ..] => Some(text.find(is_letter)? + 1),
        _ => ESCAPES
            .iter()
            .find(|escape| text.starts_with(**escape) && !text.contains('{'))
            .map(|escape| escape.len())
            .or_else(|| {
                let command = text.strip_prefix('\\')?.trim_start_matches(is_letter);
                Some(text.len() - command.len())
                    .filter(|_| command.starts_with('{') || command.is_empty())
            }),
    }
}

/// The name without its footnote signs and markup, if it has any and something is left.
pub(super) fn without_markup(name: &str) -> Option<String> {
    let (mut bare, mut rest) = (String::new(), name);
    while let Some(c) = rest.chars().next() {
        let markup = markup_length(rest).filter(|&length| length < name.len());
        if markup.is_none() && !is_decoration(c) {
            bare.push(c);
        } else if markup.is_none() && !rest[c.len_utf8()..].is_empty() {
            // A sign may part two numbers: r[1][11] is not r[11][1].
            bare.push(' ');
        }
        rest = &rest[markup.unwrap_or(c.len_utf8())..];
    }
    let bare = bare.trim().trim_end_matches(['#', '+']);
    (bare != name && bare.contains(char::is_alphanumeric)).then(|| bare.to_owned())
}

/// The name without a numbered or lettered note at its end, such as `[1]`, `(a)` or `*2`.
pub(super) fn without_note(name: &str) -> Option<&str> {
    let (stem, note) = match name.strip_suffix([')', ']']) {
        Some(open) => open
            .rsplit_once(['(', '['])
            .or_else(|| open.rsplit_once(' '))?,
        None if name.ends_with('*') => return None,
        None => name.rsplit_once(['*', '\''])?,
    };
    let mark = note
        .trim_start_matches(['^', '*'])
        .trim_start_matches("note ");
    let is_note = mark.len() <= 1
        || (mark.len() <= 5 && mark.bytes().all(|b| b.is_ascii_digit() || b == b','));
    // In a drawing of a proof, s and s' are two nodes.
    (is_note && stem.len() > 2).then_some(stem)
}
