//! Edge lists as spreadsheets, scripts and people write them.

use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{self, ErrorKind, Options};

use super::{CSV, LINKS, links, reads, refused};

#[test]
fn tables_read_alike_however_they_are_saved() {
    for file in [
        CSV.replace(',', "\t"),
        CSV.replace(',', " , "),
        CSV.replace(',', ",\t"),
        CSV.replace(',', " | "),
        CSV.replace(',', ";").replace('.', ","),
        CSV.replace('\n', ",\n,,,\n \n# a remark\n"),
        CSV.replace('\n', ";\n"),
        CSV.replace("2\n", "2 # leased\nsource,target,capacity\n"),
        CSV.replace("New York", " \"New York\" ")
            .replace("1.5", "\"1,5\""),
        CSV.replace("New York", "\"New York\"").replace(',', "  "),
        CSV.replace('ö', "&ouml;"),
        CSV.replace(',', ";").replace('ö', "&#246;"),
        CSV.replace("New York,1.5", "'New York','1.5'"),
        CSV.replacen("New York", "“New York”", 1),
        CSV.replace("1.5\n", "1.5\nSource,Target,Capacity\n"),
        CSV.replace("source,target,capacity", "Origen,Destino,Capacidad"),
        CSV.replace(
            "source,target,capacity",
            "From Node,TO_NODE,Capacity (kbit/s)",
        ),
        format!("# {CSV}"),
        format!("sep=,\nLinks from Köln to Bonn\nExported,2026-01-05\n\n{CSV}"),
        format!("```csv\n{CSV}```\n"),
        ",capacity,note,target,source\n0,1.5,a -> b,New York,Köln\n1,2,,Bonn,New York".to_owned(),
    ] {
        reads(file, LINKS, &[]);
    }
}

#[test]
fn lists_need_no_header() {
    for file in [
        "a,b\nb,c",
        "a b\nb   c # spare",
        "a;b\nb;c;",
        "a -- b <-> c",
        "a b {}\nb c {'x': 1, 'y': 2}",
    ] {
        reads(file, "a-b, b-c", &[]);
    }
    for file in ["a,b,1.5\nb,c,2", "a b 1,5\nb c 2,0", "a;b;1,5\nb;c;2,0"] {
        reads(file, "a-b:1.5, b-c:2", &[Capacity]);
    }
    reads("K&ouml;ln,a\nK&ouml;ln,b", "Köln-a, Köln-b", &[]);
    reads("a,POP # 1\na,POP # 2 ", "a-POP # 1, a-POP # 2", &[]);
    reads("AT&T;a\na;b", "AT&T-a, a-b", &[]);
    reads("a b {'capacity': 3, 'km': 9}", "a-b:3", &[]);
    reads(
        "Washington, DC\tParis, TX\nParis, TX\tRome, NY",
        "Washington, DC-Paris, TX, Paris, TX-Rome, NY",
        &[],
    );
    reads(
        "\"say \"\"hi\"\"\",\"b, c\"\nPOP #2,\"b, c\"",
        "say \"hi\"-b, c, POP #2-b, c",
        &[],
    );
}

#[test]
fn a_doubtful_first_line_gets_a_warning_either_way() {
    for header in [
        "Cabinet A,Cabinet B",
        "u,v",
        "left,right,length",
        "Our backbone",
    ] {
        reads(format!("{header}\na,b\nb,c"), "a-b, b-c", &[Layout]);
    }
    reads("left,right\n1,2\n2,3", "1-2, 2-3", &[Layout]);
    reads(
        "left,right\na,b\nb,c",
        "left-right, a-b, b-c",
        &[Layout, Disconnected],
    );
    reads("node1,node2\nnode2,node3", "node1-node2, node2-node3", &[]);
}

#[test]
fn nodes_may_be_called_source_and_target() {
    reads(
        "source,target\nsource,a\na,target",
        "source-a, a-target",
        &[Layout],
    );
    for header in ["", "from,to\n", "Source,Target\n"] {
        reads(
            format!("{header}source,a\na,target\nsource,target"),
            "source-a, a-target, source-target",
            &[],
        );
    }
}

#[test]
fn links_are_directed_only_when_the_file_or_the_caller_says_so() {
    for file in [
        "a -> b\nc <- b",
        "a→b→c;",
        "# Directed graph of the lab\na b\nb c",
        "directed\na b\nb c",
        "Source,Target,Type\na,b,Directed\nb,c,directed",
        "from,to,directed\na,b,TRUE\nb,c,1",
        "from,to,bidirectional\na,b,no\nb,c,no",
        "from,to,direction\na,b,->\nc,b,Reverse",
    ] {
        reads(file, "a>b, b>c", &[]);
    }
    reads("# directed: false\nfrom,to,type\na,b,fibre", "a-b", &[]);
    reads("# not directed\na,b", "a-b", &[Direction]);
    reads("from,to,direction\na,b,uni", "a-b", &[Direction]);
    let mixed = b"a -> b\nb -- c";
    assert_eq!(
        read::bytes(mixed, None).unwrap_err().kind(),
        ErrorKind::MixedDirections
    );
    assert_eq!(
        links(&Options::new().directed(false).bytes(mixed).unwrap()),
        "a-b, b-c"
    );
}

#[test]
fn the_column_shows_which_mark_is_decimal() {
    reads(
        "from;to;capacity\na;b;1.200\nb;c;1 000,5",
        "a-b:1200, b-c:1000.5",
        &[],
    );
    reads(
        "from;to;capacity\na;b;1,200\nb;c;0,5",
        "a-b:1.2, b-c:0.5",
        &[],
    );
    reads(
        "from,to,capacity\na,b,\"1,200\"\nb,c,2.5e3",
        "a-b:1200, b-c:2500",
        &[],
    );
    reads("from;to;capacity\na;b;1.200", "a-b:1.2", &[Capacity]);
    refused(
        "from;to;capacity\na;b;7\nb;c;1,200",
        3,
        "decimal or mark thousands",
    );
}

#[test]
fn oddities_are_read_with_a_warning() {
    reads("a,b\nb,a\nb,b", "a-b*2", &[ParallelLinks, SelfLoop]);
    reads("from,to,capacity\na,b,5\nb,c,", "a-b:5, b-c", &[Capacity]);
    reads("a,#1\n#1,b", "a-#1", &[Layout]);
    reads("a,b\na,b", "a-b*2", &[ParallelLinks]);
    reads("a,NULL\nb,NULL", "a-NULL, b-NULL", &[Layout]);
    for name in ["b #spare", "b// spare", "b;c"] {
        let file = format!("from,to\nb,a\na,{name}");
        reads(file, &format!("b-a, a-{name}"), &[Layout]);
    }
    for column in ["Bandwidth", "weight", "capcity"] {
        reads(format!("from,to,{column}\na,b,5"), "a-b", &[Capacity]);
    }
    let map = reads("a,b\nb,c\nTotal,2", "a-b, b-c, Total-2", &[Disconnected]);
    assert_eq!(map.warnings()[0].line(), Some(3));
}

#[test]
fn a_second_pair_of_columns_for_the_ends_gets_a_warning() {
    reads(
        "Site A,Site B,Start,End\nhq,lab,2020,2021",
        "2020-2021",
        &[Layout],
    );
    reads("source,target,start,end\nhq,lab,2020,2021", "hq-lab", &[]);
}

#[test]
fn a_dictionary_with_only_a_capacity_is_no_header() {
    reads(
        "a b {'capacity': 5}\nb c {'capacity': 2}",
        "a-b:5, b-c:2",
        &[],
    );
}

#[test]
fn padded_numbers_and_lost_letters_may_be_one_site() {
    for (first, second, alike) in [
        ("R1", "R01", true),
        ("R1", "R10", false),
        ("Köln", "K?ln", true),
        ("Köln", "K\u{fffd}ln", true),
        ("東京", "大阪", false),
    ] {
        let warnings = if alike { &[SimilarNames][..] } else { &[] };
        reads(
            format!("from,to\n{first},{second}"),
            &format!("{first}-{second}"),
            warnings,
        );
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    refused("source,target,capacity\na,b,1,5", 2, "4 columns");
    refused("a b\nNew York Boston", 2, "not a capacity");
    refused("a,b\nb,c\nc d", 3, "needs two nodes");
    refused("source,target\na,b\n,c", 3, "column 1 is empty");
    refused("a,b\nb,c\n\"c,d\nd,e", 3, "never closed");
    refused("a,b\nb,c\n\"c,d\n\"d\",e", 3, "follows the quote");
    refused("target,capacity\na,1\nb,2", 1, "both ends");
    refused("source,target,source\na,b,c", 1, "could both be the source");
    refused("a,b\nsource,target\nb,c\nc,a", 1, "above the header");
    refused("a -> b 10\nb -> c 20", 1, "only names");
    refused("1 - 2\n2 - 3", 1, "does not make a link");
    refused("0,1,1,0\n1,0,1,1", 1, "4 columns");
    refused("source,target\n", None, "no nodes");
    for capacity in ["0", "-1", "NaN", "inf", "n/a", "10 apples", "1e99"] {
        refused(format!("from,to,capacity\na,b,{capacity}"), 2, "capacity");
    }
}
