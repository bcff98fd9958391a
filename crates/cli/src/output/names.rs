//! File names for groups and nodes, whose own names can be anything.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::console::steers;

/// Leaves room within 255 bytes for a number and an extension.
const MAX_BYTES: usize = 230;

/// For each name, one path component, no two of which any file system takes for the same.
///
/// An ordinary name stays as it is. What a path cannot hold becomes `%` and hex digits. Names that
/// would still meet, by case, Unicode form or being cut short, get `~` and their place in the list.
pub(crate) fn components<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let escaped: Vec<String> = names.into_iter().map(escape).collect();
    let mut uses: HashMap<String, usize> = HashMap::new();
    for name in &escaped {
        *uses.entry(folded(name)).or_default() += 1;
    }
    let mut taken: HashSet<String> = uses.keys().cloned().collect();
    let distinct = |(index, name): (usize, String)| {
        if uses[&folded(&name)] == 1 {
            return name;
        }
        let mut numbered = (index + 1..).map(|number| format!("{name}~{number}"));
        let free = numbered.find(|numbered| taken.insert(folded(numbered)));
        free.unwrap_or_default()
    };
    escaped.into_iter().enumerate().map(distinct).collect()
}

fn escape(name: &str) -> String {
    let mut out = String::new();
    for (at, c) in name.char_indices() {
        let (first, last) = (at == 0, at + c.len_utf8() == name.len());
        let is_unsafe = steers(c)
            || matches!(c, '/' | '\\')
            || (first && c == '.')
            || (cfg!(windows) && breaks_windows(name, c, first, last));
        let spelt = if is_unsafe {
            let byte = |byte| format!("%{byte:02X}");
            c.to_string().bytes().map(byte).collect()
        } else {
            c.to_string()
        };
        if out.len() + spelt.len() > MAX_BYTES {
            break;
        }
        out.push_str(&spelt);
    }
    out
}

fn breaks_windows(name: &str, c: char, first: bool, last: bool) -> bool {
    let is_device = || {
        let stem = name.split('.').next().unwrap_or(name).trim_end();
        let stem = stem.trim_end_matches(char::is_numeric).to_uppercase();
        ["CON", "PRN", "AUX", "NUL", "COM", "LPT"].contains(&stem.as_str())
    };
    "<>:\"|?*".contains(c) || (last && matches!(c, '.' | ' ')) || (first && is_device())
}

fn folded(name: &str) -> String {
    name.to_lowercase().to_uppercase().nfd().collect()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn ordinary_names_stay() {
        let names = ["Köln", "St. Gallen", "Washington, D.C.", "id:7", "50%"];
        assert_eq!(components(names), names);
    }

    #[test]
    fn no_name_is_a_path_or_hidden() {
        assert_eq!(
            components(["..", "/etc/x", "a\\b", "a\n\u{9b}"]),
            ["%2E.", "%2Fetc%2Fx", "a%5Cb", "a%0A%C2%9B"]
        );
    }

    #[test]
    fn names_that_would_meet_are_numbered() {
        assert_eq!(
            components(["Bonn", "BONN", "bonn~1", "a/b", "a%2Fb", "é", "e\u{301}"]),
            [
                "Bonn~2",
                "BONN~3",
                "bonn~1",
                "a%2Fb~4",
                "a%2Fb~5",
                "é~6",
                "e\u{301}~7"
            ]
        );
        let long = ["1", "2"].map(|end| "ü".repeat(400) + end);
        let cut = components(long.iter().map(String::as_str));
        assert!(cut[0] != cut[1] && cut[0].len() < 240);
    }
}
