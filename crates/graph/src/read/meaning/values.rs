//! Words that say which way a link runs, or whether it is in service.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::words::{listed, words};
use crate::read::arrow::Arrow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Says {
    Way(Arrow),
    Working,
    /// Down, planned or retired.
    Idle,
}

/// How far a word can be trusted to mean that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Clarity {
    /// Wherever it stands, even in a sentence.
    Anywhere,
    /// In a column that is there to say such things.
    InColumn,
    /// Enough for a warning, and no more: a simplex cable need not be a one-way link.
    Vague,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) struct Term {
    pub(in crate::read) says: Says,
    pub(in crate::read) clarity: Clarity,
}

/// A phrase is written as one word. `*` stands for an ending of up to three letters.
#[rustfmt::skip]
const TERMS: [(Says, Clarity, &str); 11] = [
    (Says::Way(Arrow::Forward), Clarity::Anywhere,
        "directed oneway unidirectional* monodirectional gerichtet* einseitig* unidirektional* \
         einweg einbahn oriente* sensunique unidirectionnel* dirigid* orientad* direcionad* \
         unidireccional* unidirecional* orientat* unidirezional* monodirezional* gericht gerichte \
         eenrichting* skierowan* jednokierunkow* orientovan* jednosmern* riktad* \
         ориентированн* направленн* однонаправленн* 有向 有向图 有向グラフ 单向 單向 片方向 一方向 단방향"),
    (Says::Way(Arrow::Forward), Clarity::InColumn, "forward diretto diretta"),
    (Says::Way(Arrow::Forward), Clarity::Vague, "simplex uni arc"),
    (Says::Way(Arrow::Backward), Clarity::InColumn, "reverse backward"),
    (Says::Way(Arrow::Backward), Clarity::Vague, "reversed back ruckwarts inverse"),
    (Says::Way(Arrow::Both), Clarity::Anywhere,
        "undirected twoway bidirectional* ungerichtet* nichtgerichtet* beidseitig* bidirektional* \
         nonoriente* doublesens bidirectionnel* nodirigid* naodirigid* naodirecionad* \
         naoorientad* bidireccional* bidirecional* nonorientat* bidirezional* ongericht* \
         nieskierowan* dwukierunkow* neorientovan* obousmern* oriktad* неориентированн* \
         ненаправленн* двунаправленн* 无向 無向 双向 雙向 双方向 양방향"),
    (Says::Way(Arrow::Both), Clarity::InColumn, "both mutual beide ambos"),
    (Says::Way(Arrow::Both), Clarity::Vague, "duplex fullduplex"),
    (Says::Working, Clarity::InColumn,
        "up active activated enabled online operational operating operative inservice inuse \
         inoperation live ok running working connected established existing installed built \
         deployed commissioned available production healthy normal current on good aktiv* \
         inbetrieb actif enservice operationnel* activo activa ativo ativa attivo attiva \
         operativ* actief aktywn* активн* работает 正常 运行 稼働 稼働中"),
    (Says::Idle, Clarity::Anywhere,
        "down planned proposed future inactive deactivated disabled offline outofservice \
         outoforder notinservice notbuilt notyetbuilt underconstruction decommissioned retired \
         dismantled geplant* inplanung inaktiv* ausserbetrieb außerbetrieb stillgelegt* imbau inbau \
         ausgefallen prevu* planifie* inactif horsservice enpanne planificad* planead* \
         planejad* previst* inactiv* inativ* fueradeservicio pianificat* inattiv* fuoriservizio \
         gepland inactief planowan* nieaktywn* планируется отключен* 计划 规划 故障 計画 計画中"),
    (Says::Idle, Clarity::InColumn,
        "off plan planning pending ordered draft candidate construction failed failure fault \
         faulty broken cut dead outage maintenance unavailable disconnected removed deleted \
         cancelled canceled suspended shutdown obsolete deprecated decommissioning defekt \
         gestort wartung projet caido guasto 停止"),
];

const NEGATIONS: &str = "not no non never nicht pas nao niet nie не";
const YES: &str = "1 true yes y directed ja wahr oui vrai si sim verdadero vero tak да 是";
const NO: &str = "0 false no n undirected nein falsch non faux nao falso nee nie нет 否";

static BY_WORD: LazyLock<HashMap<(&str, bool), Term>> = LazyLock::new(|| {
    let entries = TERMS.iter().flat_map(|&(says, clarity, list)| {
        let key = |entry: &'static str| (entry.trim_end_matches('*'), entry.ends_with('*'));
        list.split_whitespace()
            .map(move |entry| (key(entry), Term { says, clarity }))
    });
    entries.collect()
});

/// The meaning of one word, or of a phrase run together.
pub(in crate::read) fn term(word: &str) -> Option<Term> {
    let endings = word.char_indices().rev().take(3).map(|(at, _)| at);
    let stems = [word.len()].into_iter().chain(endings);
    let mut keys = [(word, false)]
        .into_iter()
        .chain(stems.map(|end| (&word[..end], true)));
    keys.find_map(|key| BY_WORD.get(&key).copied())
}

/// The meaning of a cell as a whole: a word, a phrase or an arrow.
pub(in crate::read) fn of_cell(cell: &str) -> Option<Term> {
    let arrow = |arrow, clarity| Term {
        says: Says::Way(arrow),
        clarity,
    };
    let sign = Arrow::from_sign(cell).map(|sign| arrow(sign, Clarity::InColumn));
    let has = |signs: [char; 3]| cell.len() <= 4 && cell.contains(signs);
    sign.or_else(|| match (has(['<', '←', '↔']), has(['>', '→', '↔'])) {
        _ if cell.contains(|c: char| c.is_ascii_digit()) => None,
        (true, true) => Some(arrow(Arrow::Both, Clarity::Vague)),
        (true, false) => Some(arrow(Arrow::Backward, Clarity::Vague)),
        (false, true) => Some(arrow(Arrow::Forward, Clarity::Vague)),
        (false, false) => term(&words(cell).concat()),
    })
}

/// The terms in running text. The longest phrase wins, so `non orienté` is not `orienté`.
pub(in crate::read) fn in_text(text: &str) -> Vec<Term> {
    let (words, mut found, mut at) = (words(text), Vec::new(), 0);
    while at < words.len() {
        let mut phrases = (1..=3.min(words.len() - at)).rev();
        let hit =
            phrases.find_map(|length| Some((length, term(&words[at..at + length].concat())?)));
        found.extend(hit.map(|(_, term)| term));
        at += hit.map_or(1, |(length, _)| length);
    }
    found
}

/// Whether a status such as `Down since May` or `not active` means that the link works.
pub(in crate::read) fn works(status: &str) -> Option<bool> {
    let terms = in_text(status);
    let has = |says| terms.iter().any(|term| term.says == says);
    let negated = words(status).iter().any(|word| listed(NEGATIONS, word));
    match (has(Says::Working), has(Says::Idle)) {
        (true, false) => Some(!negated),
        // "No fault" is no verdict, but "not in service" is a term of its own.
        (false, true) if !negated || of_cell(status).is_some() => Some(false),
        _ => None,
    }
}

pub(in crate::read) fn boolean(text: &str) -> Option<bool> {
    let word = words(text).concat();
    let plain = text.trim().chars().all(char::is_alphanumeric);
    [(YES, true), (NO, false)]
        .into_iter()
        .find_map(|(list, value)| (plain && listed(list, &word)).then_some(value))
}

impl Says {
    /// What a column of this name says with a yes or a no.
    pub(in crate::read) fn answered(self, yes: bool) -> Option<Self> {
        match self {
            _ if yes => Some(self),
            Self::Way(Arrow::Forward) => Some(Self::Way(Arrow::Both)),
            Self::Way(Arrow::Both) => Some(Self::Way(Arrow::Forward)),
            Self::Working => Some(Self::Idle),
            Self::Way(Arrow::Backward) | Self::Idle => None,
        }
    }
}

/// Whether an attribute of a drawing hides what it belongs to.
pub(in crate::read) fn hides(name: &str, value: &str) -> bool {
    let value = value.to_ascii_lowercase();
    match name.rsplit('.').next().unwrap_or_default() {
        "style" => value.contains("invis"),
        "penwidth" => value.parse() == Ok(0.0),
        "hidden" => boolean(&value) == Some(true),
        "visible" => boolean(&value) == Some(false),
        _ => listed("transparent invis none", &value),
    }
}
