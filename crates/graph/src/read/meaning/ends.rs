//! Which two names, of a header or of a JSON object, stand for the ends of a link.
//!
//! Ends are named in pairs, so no name is judged alone. All names here are [`plain`](super::words::plain).

use std::collections::HashMap;

/// Words that make a header wherever they stand. A name may add the same affix to each.
const USUAL: [(&str, &str); 7] = [
    (
        "source src from origin",
        "target tgt destination dest dst to sink",
    ),
    ("start", "end"),
    ("tail", "head"),
    ("von quelle", "nach ziel"),
    ("origen origem desde", "destino hasta"),
    ("origine", "destination destinazione"),
    ("起点 始点 источник откуда", "终点 終点 цель куда"),
];
const AFFIXES: [&str; 9] = [
    "", "node", "id", "nodeid", "name", "nodename", "site", "label", "city",
];

/// Words for two ends that could, at a pinch, be the names of nodes.
const WORDS: &str = "source/target source/destination source/dest src/dst src/dest from/to \
    start/end origin/destination von/nach start/ziel transmitter/receiver sender/receiver \
    emitter/receiver local/remote near/far sender/empfanger emetteur/recepteur source/cible \
    depart/arrivee de/vers van/naar bron/doel fuente/destino";
/// Marks that tell two ends apart, as in `Site A`. On their own they often are the names of nodes.
const MARKS: &str = "a/b a/z 1/2 0/1 u/v i/j alice/bob tx/rx de/a da/a od/do";
/// What may stand beside those. A port or a device is no site: one site has many.
const SITES: &str = "endpoints endpoint nodes node sites site ends end point location station \
    city town pop host router vertex peer party side terminal qkdn qkd name label code id knoten \
    standort ville ciudad noeud nœud extremite nodo sitio sede wezel uzel узел 节点 站点 ノード 拠点";

/// The places of the two ends, if they have the usual words.
pub(in crate::read) fn usual(names: &[String]) -> Option<[usize; 2]> {
    let mut pairs = AFFIXES
        .iter()
        .flat_map(|affix| USUAL.iter().map(move |ends| (affix, ends)));
    pairs.find_map(|(affix, (from, to))| {
        Some([place(names, from, affix)?, place(names, to, affix)?])
    })
}

/// The place of the first end (0) or the second (1) alone, by the usual words.
pub(in crate::read) fn usual_end(names: &[String], end: usize) -> Option<usize> {
    let words = |&(from, to): &(&'static str, &'static str)| [from, to][end];
    let with = |affix| {
        USUAL
            .iter()
            .find_map(|ends| place(names, words(ends), affix))
    };
    AFFIXES.into_iter().find_map(with)
}

fn place(names: &[String], words: &str, affix: &str) -> Option<usize> {
    let matches = |name: &str, word| {
        name.strip_prefix(word) == Some(affix) || name.strip_suffix(word) == Some(affix)
    };
    words
        .split(' ')
        .find_map(|word| names.iter().position(|name| matches(name, word)))
}

/// How much two names look like a header, most first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read) enum Likeness {
    /// `Site A` and `Site B`.
    Sites,
    /// `Alice` and `Bob`.
    Marks,
    /// `Cabinet A` and `Cabinet B`.
    Unknown,
}

/// Two names that differ only by a pair of words or marks.
#[derive(Clone, Debug)]
pub(in crate::read) struct Pair {
    pub(in crate::read) ends: [usize; 2],
    pub(in crate::read) likeness: Likeness,
    /// What the two share.
    pub(in crate::read) stem: String,
}

/// The likeliest pair among `names`, which need not be next to each other.
pub(in crate::read) fn paired(names: &[String]) -> Option<Pair> {
    let places: HashMap<_, _> = names
        .iter()
        .map(String::as_str)
        .zip(0..names.len())
        .rev()
        .collect();
    let halves = |list: &'static str, alone| {
        let pairs = list
            .split_whitespace()
            .filter_map(|pair| pair.split_once('/'));
        pairs.map(move |pair| (pair, alone))
    };
    let pairs: Vec<_> = halves(WORDS, Likeness::Sites)
        .chain(halves(MARKS, Likeness::Marks))
        .collect();
    let mut best: Option<Pair> = None;
    for (from, name) in names
        .iter()
        .enumerate()
        .filter(|(_, name)| name.len() <= 64)
    {
        for &((first, second), alone) in &pairs {
            for (at, _) in name.match_indices(first) {
                let (before, after) = (&name[..at], &name[at + first.len()..]);
                let Some(&to) = places.get([before, second, after].concat().as_str()) else {
                    continue;
                };
                let stem = [before, after].concat();
                let likeness = match stem.len() {
                    0 => alone,
                    _ if names_site(before) && names_site(after) => Likeness::Sites,
                    3.. if after.is_empty() || first.len() > 2 => Likeness::Unknown,
                    _ => continue,
                };
                if best.as_ref().is_none_or(|best| likeness < best.likeness) {
                    best = Some(Pair {
                        ends: [from, to],
                        likeness,
                        stem,
                    });
                }
            }
        }
    }
    best
}

/// Whether `text` is made of nothing but words for a site.
fn names_site(mut text: &str) -> bool {
    while let Some(rest) = SITES
        .split_whitespace()
        .find_map(|word| text.strip_prefix(word))
    {
        text = rest;
    }
    text.is_empty()
}
