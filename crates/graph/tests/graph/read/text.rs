//! Encodings, line ends and spellings.

use keycast_graph::Network;
use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{self, Options};

use super::{GRAPHML, LINKS, SAMPLES, links, reads, refused};

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn every_format_survives_every_way_of_saving() {
    for (_, sample) in SAMPLES {
        let marked = format!("\u{feff}{sample}");
        for text in [
            sample,
            &marked,
            &sample.replace('\n', "\r\n"),
            &sample.replace('\n', "\r"),
            &sample.replace('ö', "o\u{308}"),
        ] {
            reads(text, LINKS, &[]);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                reads(
                    text.encode_utf16().flat_map(unit).collect::<Vec<_>>(),
                    LINKS,
                    &[],
                );
            }
        }
        reads(
            latin1(sample),
            LINKS,
            if sample.is_ascii() { &[] } else { &[Encoding] },
        );
    }
}

#[test]
fn a_code_page_is_declared_named_or_guessed() {
    reads(latin1(&GRAPHML.replace("UTF-8", "ISO-8859-1")), LINKS, &[]);
    let cyrillic = b"\xcc\xee\xf1\xea\xe2\xe0,\xca\xe0\xe7\xe0\xed\xfc";
    reads(cyrillic, "Москва-Казань", &[Encoding]);
    let named = Options::new().encoding("cp1251".parse::<read::Encoding>().unwrap());
    let map = named.bytes(cyrillic).unwrap();
    assert_eq!(
        (links(&map).as_str(), map.warnings()),
        ("Москва-Казань", &[][..])
    );
}

#[test]
fn mixed_encodings_and_other_files_are_refused() {
    refused(
        ["Köln,a\n".as_bytes(), &latin1("a,Köln\nKöln,Zürich")].concat(),
        2,
        "mixes encodings",
    );
    refused(b"PK\x03\x04", None, "spreadsheet");
    refused(" \n", None, "empty");
}

#[test]
fn names_that_nearly_match_stay_apart_with_a_warning() {
    for (a, b) in [
        ("Bonn", "BONN"),
        ("New York", "New  York"),
        ("New York", "new_york"),
        ("Köln", "Koln"),
        ("Gießen", "GIESSEN"),
        ("A1", "Ａ１"),
        ("7", "7.0"),
        ("München", "Muenchen"),
        ("München", "MÃ¼nchen"),
        ("Łódź", "Lodz"),
        ("Москва", "МОСКВА"),
        ("Bonn", "\u{412}onn"),
        ("St. Gallen", "St Gallen"),
        ("ab", "a\u{200b}b"),
        ("Bonn", "Bonn*"),
        ("Bonn†", "Bonn‡"),
        ("Bonn", "Bonn²"),
        ("Bonn", "Bonn [3]"),
        ("Bonn", "Bonn (a)"),
        ("Bonn", "**Bonn**"),
        ("Bonn", "<b>Bonn</b>"),
        ("Bonn", "Bonn<sup>1</sup>"),
        ("Bonn", "[Bonn](bonn.html)"),
        ("Bonn", "\\textbf{Bonn}"),
        ("Bonn", "Bonn_x000D_"),
        ("Bonn", "Bo\u{7}nn"),
        ("Bonn", "Bonn\u{fe0f}"),
        ("Bonn", "\u{1b}[1mBonn\u{1b}[0m"),
    ] {
        let map = reads(
            format!("hub,{a}\nhub,{b}"),
            &format!("hub-{a}, hub-{b}"),
            &[SimilarNames],
        );
        assert_eq!(map.warnings()[0].line(), Some(2));
    }
    let distinct = Network::from_links(
        false,
        [
            ("r1_11", "r11_1"),
            ("1", "-1"),
            ("host[1]", "host[2]"),
            ("q[1][11]", "q[11][1]"),
            ("s", "s'"),
        ],
    )
    .unwrap();
    assert_eq!(read::similar_names(&distinct), []);
    assert_eq!(
        read::similar_names(&Network::from_links(false, [("a", "A")]).unwrap()).len(),
        1
    );
}

#[test]
fn names_that_look_the_same_are_one_node() {
    let map = reads("a,Köln\nKo\u{308}ln,b", "a-Köln, Köln-b", &[SimilarNames]);
    assert!(map.network().find("Ko\u{308}ln").is_ok());
}

#[test]
fn a_misspelt_id_is_noticed_behind_a_label() {
    let file = r#"graph { bn [label="Bonn"]; bn -- x; BN -- x }"#;
    reads(file, "Bonn-x, BN-x", &[SimilarNames]);
}
