//! Files that are damaged at random, or built to exhaust time, memory or the stack.

use keycast_graph::limits::{MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_NAME_BYTES};
use keycast_graph::read::{self, ErrorKind, Format};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{GRAPHML, LINKS, SAMPLES, reads, refused};

/// Kinds of file that the common sample does not reach.
const OTHERS: [(Format, &str); 6] = [
    (
        Format::EdgeList,
        "Rates\nkbit/s,a,b,c\na,0,1.5,x\nb,1.5,-,2 Mbps\nc,x,3,0\n",
    ),
    (
        Format::EdgeList,
        "# Site A;km;Site B;SKR (kbps);unit;status\na;2;b;1,5;bps;up\nb;3;c*;2;;down\n",
    ),
    (
        Format::EdgeList,
        "a b {'q': {'rate': np.float64(2)}, 'km': 3}\nb <i>c</i> 2 kbit/s\n",
    ),
    (Format::AdjacencyList, "a: b, c\nb: c\n"),
    (Format::Tgf, "1 a\n2 b\n#\n1 2 3 kbit/s\n"),
    (
        Format::Json,
        r#"{"net": [{"qlinks": [{"ends": ["a", "b"], "skr": {"value": NaN, "unit": "bps"}}]}]}"#,
    ),
];

const PIECES: &[&str] = &[
    "\"",
    "\\",
    "[",
    "]",
    "{",
    "}",
    "<",
    ">",
    "&",
    "&#x110000;",
    ";",
    ",",
    "\t",
    " ",
    "\n",
    "\r",
    "#",
    " # ",
    "->",
    "--",
    "-",
    "=",
    "+",
    ":",
    "/*",
    "é",
    "\u{a0}",
    "\u{308}",
    "\u{feff}",
    "\0",
    "\u{1b}",
    "1e999",
    "NaN",
    "\\ud800",
    "null",
    "node",
    "graph",
    "```",
];

/// Replaces a few bytes with a troublesome piece, a random byte, or another part of the file.
fn mutate(file: &mut Vec<u8>, (at, removed, kind, piece, byte): (Index, usize, u8, Index, u8)) {
    let start = at.index(file.len() + 1);
    let inserted = match kind {
        0 => vec![byte],
        1 => file
            .iter()
            .skip(piece.index(file.len() + 1))
            .take(byte.into())
            .copied()
            .collect(),
        2 => return file.truncate(start),
        3..6 => Vec::new(),
        _ => piece.get(PIECES).as_bytes().to_vec(),
    };
    file.splice(start..file.len().min(start + removed), inserted);
}

proptest! {
    #![proptest_config(crate::seeded(20_000))]

    #[test]
    fn no_mutation_makes_a_reader_panic(
        (format, sample) in select([&SAMPLES[..], &OTHERS[..]].concat()),
        (other, _) in select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..4usize, 0..16u8, any::<Index>(), any::<u8>()), 1..6),
    ) {
        let mut file = sample.as_bytes().to_vec();
        edits.into_iter().for_each(|edit| mutate(&mut file, edit));
        for format in [Some(format), Some(other), None] {
            let messages = match read::bytes(&file, format) {
                Ok(map) => {
                    let network = map.network();
                    prop_assert!(network.nodes().all(|node| network.find(network.name(node)) == Ok(node)));
                    map.warnings().iter().map(ToString::to_string).collect()
                }
                Err(error) => error.to_string(),
            };
            prop_assert!(!messages.contains(char::is_control));
        }
    }
}

#[test]
fn limits_are_enforced() {
    let names = |prefix| {
        (0..3000)
            .map(|i| format!("{prefix}{i} "))
            .collect::<String>()
    };
    for file in [
        "graph [ ".repeat(100_000),
        format!("graph [ node [ {}", "graphics [ ".repeat(100_000)),
        format!("graph {}", "{".repeat(100_000)),
        format!("<graphml>{}", "<a>".repeat(100_000)),
        format!("graph {{ {{ {} }} -- {{ {} }} }}", names('a'), names('b')),
        format!("a,b\nb,{}", "c".repeat(MAX_NAME_BYTES + 1)),
        format!("a,b\nb,{}c", " ".repeat(MAX_LINE_BYTES)),
        (0..500_001).map(|i| format!("a{i},b{i}\n")).collect(),
        format!("a,b\nb,c\n{}", "c,".repeat(MAX_COLUMNS + 1)),
        format!(r#"{{"links": [], "nodes": [{}0]}}"#, "0,".repeat(1_000_000)),
    ] {
        assert_eq!(
            read::bytes(file.as_bytes(), None).unwrap_err().kind(),
            ErrorKind::Limit,
            "{}",
            &file[..20]
        );
    }
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();
    assert_eq!(
        read::file(sparse.path()).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn deep_json_beside_the_map_is_passed_over() {
    let deep = "[".repeat(100_000) + &"]".repeat(100_000);
    reads(
        format!(r#"{{"notes": {deep}, "links": [["a", "b"]]}}"#),
        "a-b",
        &[],
    );
}

#[test]
fn xml_entities_are_never_expanded() {
    let with_doctype =
        |rest| GRAPHML.replace("<graphml ", &format!("<!DOCTYPE graphml {rest}><graphml "));
    refused(
        with_doctype(r#"[<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]"#),
        2,
        "never expanded",
    );
    reads(with_doctype(r#"SYSTEM "graphml.dtd""#), LINKS, &[]);
}

#[test]
fn a_hundred_thousand_nodes_fit_and_warnings_stay_few() {
    let file: String = (1..50_001)
        .map(|i| format!("n{i},N{i}\nn{i},n0\n"))
        .collect();
    let map = read::bytes(format!("from,to\n{file}").as_bytes(), None).unwrap();
    assert_eq!(
        (map.network().node_count(), map.warnings().len()),
        (100_001, 20)
    );
    assert!(
        map.warnings()[19]
            .to_string()
            .ends_with("(and 49980 more like it)")
    );
}
