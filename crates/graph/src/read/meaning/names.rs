//! The table of what a column or an attribute means, by its name.
//!
//! A few names are matched whole. The rest are judged by their words and their unit, since nobody
//! could list every way to write "mean secret key rate in kbit/s".

use super::units::{Unit, split_name};
use super::values::{Says, Term, term};
use super::words::{listed, plain, words};

/// How surely a column holds the key rate, surest first. A map's rates all come from one rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read) enum Rank {
    /// The caller named it.
    Chosen,
    /// The caller named it, but for its unit, its punctuation or the objects around it.
    NearlyChosen,
    Capacity,
    /// Such as `Link capacity`.
    SomeCapacity,
    KeyRate,
    /// Such as `Peak key rate`.
    SomeKeyRate,
    /// Such as `Rate`, `Throughput` or just `kbit/s`.
    Rate,
    /// Any name that is not known to be something else. It is used only if its unit is a rate's.
    Guess,
    /// Such as `Sifted key rate`: never used unasked, but worth a warning.
    Unlikely,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read) enum Field {
    Id,
    Label,
    Name,
    Longitude,
    Latitude,
    X,
    Y,
    /// Both coordinates in one value, as in Graphviz.
    Pos,
    Source,
    Target,
    Directed,
    Rate(Rank),
    Length,
    Loss,
    /// The unit of the column that it is named after. A `general` one also serves any other.
    Unit {
        general: bool,
    },
    /// Yes or no, under a name such as `bidirectional` or `active`.
    Flag(Term),
    /// It should say which way the link runs.
    Direction,
    /// It may say `Directed`, as Gephi's does, or something else altogether.
    Type,
    /// It should say whether the link is in service.
    Status,
    /// It may say that, or it may be Texas.
    State,
    /// How it is drawn.
    Style,
    Remark,
    /// Of no use to us.
    Other,
}

/// The names of a node's attributes, in any letter case. The first of each is the usual one.
const OF_NODES: [(Field, &str); 8] = [
    (Field::Id, "id"),
    (Field::Label, "label"),
    (Field::Name, "name"),
    (Field::Longitude, "longitude lon lng long"),
    (Field::Latitude, "latitude lat"),
    (Field::X, "x"),
    (Field::Y, "y"),
    (Field::Pos, "pos position"),
];

/// The same for a link. [`ends`](super::ends) knows more names for the ends, as pairs.
const OF_LINKS: [(Field, &str); 3] = [
    (Field::Source, "source from"),
    (Field::Target, "target to"),
    (Field::Directed, "directed"),
];

/// The Topology Zoo's notes on classical lines. Its maps are studied with all their links, each as 1.
const OF_THE_ZOO: &str = "LinkSpeed LinkSpeedRaw LinkSpeedUnits LinkLabel LinkNote LinkStatus";

/// Names with their words run together.
#[rustfmt::skip]
const WHOLE: [(Field, &str); 11] = [
    (Field::Rate(Rank::SomeCapacity), "cap"),
    (Field::Rate(Rank::KeyRate), "rsec rkey rsk"),
    (Field::Rate(Rank::SomeKeyRate), "eskr"),
    (Field::Direction,
        "direction directionality richtung sens sentido direzione direcao richting kierunek smer \
         направление 方向"),
    (Field::Type, "type typ tipo тип 类型"),
    (Field::Status, "*status *statut *zustand stato etat статус состояние *状态 *状態"),
    (Field::State, "*state estado stan stav phase stage lifecycle condition availability health"),
    (Field::Style, "style color penwidth hidden visible"),
    (Field::Label, "label xlabel"),
    (Field::Remark,
        "dir direccion *type kind mode name title *note *notes *comment *comments remark remarks \
         desc description bemerkung* kommentar anmerkung* remarque* commentaire* observa* nota notas"),
    (Field::Other, "key"),
];

/// What one word of a name suggests.
#[derive(Clone, Copy, PartialEq)]
enum Word {
    Capacity,
    KeyRate,
    Key,
    Rate,
    Length,
    Loss,
    Unit,
    /// It adds nothing to the meaning.
    Filler,
    /// The number is of key, but not what the link yields.
    Upstream,
    /// The number is no rate, whatever else the name says.
    Unrelated,
    /// The number is no rate, unless the name says that it is.
    Detail,
    Unknown,
}

/// The first list that has a word decides.
#[rustfmt::skip]
const WORDS: [(Word, &str); 11] = [
    (Word::Upstream,
        "raw* sift* roh* brut brute bruta consum* demand* request* required buffer* pool store \
         storage stock memory clock detection click clicks pulse repetition std stdev stddev \
         deviation sigma variance uncertainty"),
    (Word::Capacity,
        "*capacity* capacities *kapazitat* *kapazitaet* capacite capacita capacidad capacidade \
         capaciteit kapacita przepustowosc 容量"),
    (Word::KeyRate,
        "skr skrs eskr skgr kgr *keyrate* *keybitrate* *keygen* *schlusselrate* *schluesselrate* \
         *schlusselerzeugung* sleutelsnelheid *密钥率* *密钥速率* *密钥生成* *成码率* *鍵レート* *鍵生成*"),
    (Word::Key,
        "key keys sk secret secrete secretes secreta segreta secure qkd cle cles clef clave claves \
         chiave chave schlussel klucza klice ключа ключеи"),
    (Word::Rate,
        "rate rates bitrate throughput debit taux tasa taxa tasso durchsatz datenrate скорость \
         速率 レート"),
    (Word::Length,
        "length lengths distance distances dist *lange *laenge entfernung* distanz longueur \
         distancia lunghezza distanza comprimento lengte afstand dlugosc delka длина расстояние \
         *长度 *距离 *距離 fiberlength fibrelength linklength"),
    (Word::Loss,
        "loss losses *dampfung *daempfung verlust* perte pertes perdida* perdita perda* потери \
         *损耗 *損失"),
    (Word::Unit, "unit units uom *einheit unite unidad unidade unita eenheid jednostka 单位 単位"),
    (Word::Filler,
        "link links edge fibre fiber span cable route optical quantum total value avg average mean \
         median measured estimated est expected nominal typical current actual effective net final \
         generation gen bit bits mittlere moyen moyenne media medio all are is of the in en de du \
         des di la matrix table"),
    (Word::Unrelated,
        "qber ber error* fehler* erreur id ids uid suid uuid date timestamp cost costs price \
         percent pct ratio failure drop dark"),
    (Word::Detail,
        "index idx no nr num number unnamed year month day time since built installed created \
         updated delay latency jitter wavelength nm frequency port ports channel channels fibres \
         fibers cores pairs count hops vlan mtu asn zip phone serial version priority temperature \
         attenuation fidelity efficiency visibility x y z lat lon lng latitude longitude pos \
         position width height size fontsize labelfontsize arrowsize len minlen labelangle \
         labeldistance opacity colour color lp start end jahr annee ano"),
];

/// What a name means.
#[derive(Clone, Debug)]
pub(in crate::read) struct Meaning {
    pub(in crate::read) field: Field,
    /// The unit that the name states.
    pub(in crate::read) unit: Option<Unit>,
    /// Its words run together, without the unit. `rate` and `rate_unit` have the same.
    pub(in crate::read) stem: String,
    /// Spelt the usual way. `source` outranks a `Source` that names where the data came from.
    pub(in crate::read) usual: bool,
}

impl Meaning {
    pub(in crate::read) fn bare(field: Field) -> Self {
        Self {
            field,
            unit: None,
            stem: String::new(),
            usual: false,
        }
    }

    fn exactly(name: &str, table: &[(Field, &str)]) -> Option<Self> {
        let lower = name.to_ascii_lowercase();
        let &(field, list) = table.iter().find(|(_, list)| listed(list, &lower))?;
        Some(Self {
            usual: list.split(' ').next() == Some(name),
            ..Self::bare(field)
        })
    }

    pub(in crate::read) fn on_node(name: &str) -> Self {
        Self::exactly(name, &OF_NODES).unwrap_or_else(|| {
            let meaning = Self::on_link(name);
            match meaning.field {
                Field::Status | Field::State => meaning,
                Field::Flag(term) if !matches!(term.says, Says::Way(_)) => meaning,
                Field::Style if name == "style" => meaning,
                _ => Self::bare(Field::Other),
            }
        })
    }

    pub(in crate::read) fn on_link(name: &str) -> Self {
        if listed(OF_THE_ZOO, name) {
            return Self::bare(Field::Remark);
        }
        Self::exactly(name, &OF_LINKS).unwrap_or_else(|| {
            let (rest, unit) = split_name(name);
            let words = words(&rest);
            let kinds: Vec<_> = words.iter().map(|word| kind_of(word)).collect();
            let stem = words
                .iter()
                .zip(&kinds)
                .filter(|&(_, &kind)| kind != Word::Unit);
            let stem: String = stem.map(|(word, _)| word.as_str()).collect();
            let field = match unit {
                _ if kinds.contains(&Word::Unit) && unit.is_none() => unit_field(&kinds),
                Some(Unit::Km(_) | Unit::Decibel) => by_words(name, &kinds, unit),
                Some(Unit::DecibelPerLength) => Field::Other,
                _ => whole(name, &stem, unit).unwrap_or_else(|| by_words(name, &kinds, unit)),
            };
            // `Capacity (M)` is not in metres.
            let fits = |unit: &Unit| unit.is_rate() == matches!(field, Field::Rate(_));
            Self {
                field,
                unit: unit.filter(fits),
                stem,
                usual: false,
            }
        })
    }
}

fn kind_of(word: &str) -> Word {
    let known = WORDS.iter().find(|(_, list)| listed(list, word));
    known.map_or(Word::Unknown, |&(kind, _)| kind)
}

fn unit_field(kinds: &[Word]) -> Field {
    // The unit in `Bandwidth unit` or `Business unit` is not the key rate's.
    let foreign = [Word::Unknown, Word::Upstream, Word::Unrelated, Word::Detail];
    Field::Unit {
        general: !kinds.iter().any(|kind| foreign.contains(kind)),
    }
}

fn whole(name: &str, stem: &str, unit: Option<Unit>) -> Option<Field> {
    let plain = plain(name);
    let known = WHOLE.iter().find(|(field, list)| match field {
        Field::Rate(_) => listed(list, stem) || listed(list, &plain),
        _ => unit.is_none() && listed(list, &plain),
    });
    let flag = || {
        let unprefixed = plain.strip_prefix("is").or(plain.strip_prefix("link"));
        let flag = term(&plain).or_else(|| term(unprefixed?));
        flag.filter(|_| unit.is_none()).map(Field::Flag)
    };
    known.map(|&(field, _)| field).or_else(flag)
}

fn by_words(name: &str, kinds: &[Word], unit: Option<Unit>) -> Field {
    use Word::{Capacity, Detail, Filler, Key, KeyRate, Length, Loss, Rate, Unrelated, Upstream};
    let has = |kind| kinds.contains(&kind);
    let only = |allowed: &[Word]| kinds.iter().all(|k| *k == Filler || allowed.contains(k));
    let rate_unit = unit.is_some_and(Unit::is_rate);
    let of_key = has(KeyRate) || (has(Key) && (has(Rate) || rate_unit));
    let names_rate = of_key || has(Capacity) || has(Rate);
    // A unit of length or loss overrules every word: `Capacity (km)` is a length.
    let rank = match unit {
        Some(Unit::Km(km)) if km == 1.0 || has(Length) => return Field::Length,
        Some(Unit::Km(_)) if only(&[]) && !kinds.is_empty() => return Field::Length,
        Some(Unit::Decibel) if has(Loss) || only(&[]) || plain(name).contains("attenuation") => {
            return Field::Loss;
        }
        Some(Unit::Decibel) => return Field::Other,
        Some(Unit::Km(_)) if !names_rate => return Field::Other,
        None if has(Length) && only(&[Length]) => return Field::Length,
        None if has(Loss) && only(&[Loss]) => return Field::Loss,
        _ if plain(name) == "capacity" => Rank::Capacity,
        _ if has(Unrelated) || name.contains('%') => return Field::Other,
        _ if has(Upstream) => Rank::Unlikely,
        _ if has(Capacity) => Rank::SomeCapacity,
        _ if of_key && only(&[KeyRate, Key, Rate]) => Rank::KeyRate,
        _ if of_key => Rank::SomeKeyRate,
        _ if (has(Rate) || rate_unit) && only(&[Rate]) => Rank::Rate,
        _ if rate_unit => Rank::Guess,
        _ if has(Length) || has(Loss) || kinds.is_empty() => return Field::Other,
        _ if has(Detail) && !has(Rate) && !has(Key) => return Field::Other,
        _ => Rank::Guess,
    };
    Field::Rate(rank)
}

/// What a title or a comment says that the numbers below it are, if it says.
pub(in crate::read) fn of_caption(caption: &str) -> Option<Meaning> {
    let caption = &caption[..caption.floor_char_boundary(256)];
    let (rest, unit) = split_name(caption.trim_end_matches(['.', ' ']));
    let kinds: Vec<_> = words(&rest).iter().map(|word| kind_of(word)).collect();
    let has = |any: &[Word]| kinds.iter().any(|kind| any.contains(kind));
    let field = match unit {
        Some(Unit::Km(1.0)) => Field::Length,
        Some(Unit::Decibel) => Field::Loss,
        Some(Unit::Bits(_) | Unit::Relative(_)) => Field::Rate(Rank::Capacity),
        _ if has(&[Word::Capacity, Word::KeyRate, Word::Rate]) => Field::Rate(Rank::Capacity),
        _ if has(&[Word::Length]) => Field::Length,
        _ if has(&[Word::Loss]) => Field::Loss,
        _ => return None,
    };
    Some(Meaning {
        unit: unit.filter(|unit| unit.is_rate() == matches!(field, Field::Rate(_))),
        // Nothing but `Key rates in kbit/s` or the like, and so not a sentence about something else.
        usual: !has(&[Word::Unknown, Word::Upstream, Word::Unrelated, Word::Detail]),
        ..Meaning::bare(field)
    })
}
