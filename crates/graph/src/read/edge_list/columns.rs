//! What a header's cells mean.

use super::rows::Row;
use crate::read::hints::Hint;
use crate::read::report::Fault;

/// Words for the two ends of a link. A cell may add the same word to each, as in `source_id`.
const ENDS: [(&[&str], &[&str]); 6] = [
    (
        &["source", "src", "from", "origin"],
        &["target", "tgt", "destination", "dest", "dst", "to", "sink"],
    ),
    (&["start"], &["end"]),
    (&["tail"], &["head"]),
    (&["von", "quelle"], &["nach", "ziel"]),
    (&["origen", "origem", "desde"], &["destino", "hasta"]),
    (&["origine"], &["destination", "destinazione"]),
];
const AFFIXES: [&str; 9] = [
    "", "node", "id", "nodeid", "name", "nodename", "site", "label", "city",
];

/// Where things stand in each row.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub(super) ends: [usize; 2],
    pub(super) capacity: Option<usize>,
    /// A column of true and false.
    pub(super) directed: Option<usize>,
    /// A column of true and false with the opposite meaning.
    pub(super) two_way: Option<usize>,
    /// A column that should say which way the link runs.
    pub(super) direction: Option<usize>,
    /// A column that may say `Directed` or `Undirected`, or something else altogether.
    pub(super) kind: Option<usize>,
    /// All that may speak of direction, whether they are read or not.
    pub(super) hints: Vec<(usize, Hint)>,
    pub(super) width: usize,
    /// Whether a header says so, or it is only the usual order.
    pub(super) named: bool,
}

/// A cell in lower case, without punctuation or a unit in brackets.
fn plain(cell: &str) -> String {
    let name = cell.split(['(', '[']).next().unwrap_or_default();
    name.chars()
        .take(64)
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn names(row: &Row<'_>) -> Vec<String> {
    row.cells.iter().map(|cell| plain(cell)).collect()
}

/// The columns of the two ends, if the row names them with the usual words.
pub(super) fn named_ends(row: &Row<'_>) -> Option<[usize; 2]> {
    let names = names(row);
    let column = |words: &[&str], affix: &str| {
        let matches = |name: &str, word| {
            name.strip_prefix(word) == Some(affix) || name.strip_suffix(word) == Some(affix)
        };
        words
            .iter()
            .find_map(|&word| names.iter().position(|name| matches(name, word)))
    };
    let mut pairs = AFFIXES
        .iter()
        .flat_map(|affix| ENDS.iter().map(move |ends| (affix, ends)));
    pairs.find_map(|(affix, (from, to))| Some([column(from, affix)?, column(to, affix)?]))
}

/// The columns of two cells such as `Site A` and `Site B`, with what they share. Nodes have such
/// names too, so this alone does not make a header.
pub(super) fn paired_ends(row: &Row<'_>) -> Option<([usize; 2], String)> {
    let names = names(row);
    names.windows(2).enumerate().find_map(|(column, pair)| {
        let suffixed = |(a, b)| {
            pair[0]
                .strip_suffix(a)
                .filter(|&stem| Some(stem) == pair[1].strip_suffix(b))
        };
        let stem = match (pair[0].as_str(), pair[1].as_str()) {
            ("u", "v") | ("aend", "bend" | "zend") => pair[0].as_str(),
            _ => [('1', '2'), ('a', 'b'), ('a', 'z')]
                .into_iter()
                .find_map(suffixed)
                .filter(|stem| stem.len() >= 3)?,
        };
        Some(([column, column + 1], stem.to_owned()))
    })
}

/// Two other columns that could as well be the ends, unless those are `source` and `target`.
pub(super) fn rival_ends(row: &Row<'_>, ends: [usize; 2]) -> Option<[usize; 2]> {
    if ends.map(|end| plain(row.cell(end))) == ["source", "target"] {
        return None;
    }
    let mut rest = row.clone();
    ends.iter().for_each(|&end| rest.cells[end] = "".into());
    named_ends(&rest).or_else(|| paired_ends(&rest).map(|(ends, _)| ends))
}

pub(super) fn starts_with_stem(cell: &str, stem: &str) -> bool {
    plain(cell).starts_with(stem)
}

/// Whether the cell names a column that holds something other than an end.
pub(super) fn is_attribute(cell: &str) -> bool {
    let name = plain(cell);
    // NetworkX ends each link with a dictionary, such as {'capacity': 5}.
    !cell.starts_with('{')
        && (name.starts_with("capaci")
            || ["weight", "length", "distance", "cost"].contains(&name.as_str()))
}

impl Columns {
    pub(super) fn unnamed(width: usize) -> Self {
        Self {
            ends: [0, 1],
            capacity: (width > 2).then_some(2),
            directed: None,
            two_way: None,
            direction: None,
            kind: None,
            hints: Vec::new(),
            width,
            named: false,
        }
    }

    pub(super) fn of_header(row: &Row<'_>, ends: [usize; 2]) -> Result<Self, Fault> {
        let names = names(row);
        let only = |what: &str, matches: &dyn Fn(&str) -> bool| {
            let mut found = (0..names.len()).filter(|&column| matches(&names[column]));
            match (found.next(), found.next()) {
                (Some(a), Some(b)) => Err(Fault::malformed(
                    row.at,
                    format!(
                        "columns {} and {} could both be the {what}; rename one",
                        a + 1,
                        b + 1
                    ),
                )),
                (first, _) => Ok(first),
            }
        };
        for (end, what) in ends.into_iter().zip(["source", "target"]) {
            only(what, &|name| !name.is_empty() && name == names[end])?;
        }
        let capacity = match only("capacity", &|name| name == "capacity")? {
            None => only("capacity", &|name| {
                name.contains("capacity")
                    || ["cap", "kapazität", "capacité", "capacità", "capacidad"].contains(&name)
            })?,
            exact => exact,
        };
        let any_of = |words: &[&str]| only("direction", &|name| words.contains(&name));
        Ok(Self {
            ends,
            capacity,
            directed: any_of(&["directed", "oneway", "unidirectional"])?,
            two_way: any_of(&["undirected", "twoway", "bidirectional"])?,
            direction: any_of(&["direction"])?,
            kind: names.iter().position(|name| name == "type"),
            hints: (0..names.len())
                .filter_map(|column| Some((column, Hint::of_name(&names[column])?)))
                .collect(),
            width: names.len(),
            named: true,
        })
    }
}
