//! Adjacency matrices and adjacency lists.

use keycast_graph::RateUnit;
use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{Format, Options};

use super::{columns, reads, reads_with, refused};

const RATES: &str = "SKR (kbit/s),a,b,c\na,0,2.5,0\nb,2.5,0,4\nc,0,4,0\n";

#[test]
fn a_matrix_is_known_however_its_edges_are_labelled() {
    for file in [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0",
        "Our links\nsite;a;b;c\na;-;x;\nc;;x;-\nb;x;-;x",
        "  a b c\na 0 1 0\nb 1 0 1\nc 0 1 0",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0",
        "a,0,1,0\nb,1,0,1\nc,0,1,0",
    ] {
        reads(file, "a-b, b-c", &[]);
    }
    reads(
        "a,b,c,d\n0,2,3,4\n2,0,0,0\n3,0,0,0\n4,0,0,0",
        "a-b:2, a-c:3, a-d:4",
        &[Capacity],
    );
    reads("0 1 0\n1 0 1\n0 1 0", "0-1, 1-2", &[Layout]);
    reads(
        ",source,target\nsource,0,1\ntarget,1,0",
        "source-target",
        &[],
    );
    reads("0,1,2\n1,2,5\n2,0,7", "0-1:2, 1-2:5, 2-0:7", &[Capacity]);
}

#[test]
fn the_corner_or_the_caller_says_what_the_numbers_are() {
    let map = reads(RATES, "a-b:2.5, b-c:4", &[]);
    assert_eq!(map.network().unit(), Some(RateUnit::KilobitPerSecond));
    reads(
        RATES.replace(',', ";").replace('.', ","),
        "a-b:2.5, b-c:4",
        &[],
    );
    reads(RATES.replace("SKR (kbit/s)", "km"), "a-b, b-c", &[]);
    let bare = RATES.replace("SKR (kbit/s)", "");
    reads(&bare, "a-b:2.5, b-c:4", &[Capacity]);
    reads(format!("# Distances\n{bare}"), "a-b, b-c", &[]);
    reads_with(&columns("length=cells"), &bare, "a-b, b-c", &[]);
    reads_with(&columns("capacity=cells"), &bare, "a-b:2.5, b-c:4", &[]);
}

#[test]
fn only_a_symmetric_matrix_is_two_way_without_a_warning() {
    reads(",a,b,c\na,,1,\nb,,,1\nc,,,", "a-b, b-c", &[Direction]);
    let uneven = RATES.replace("b,2.5", "b,2");
    reads(&uneven, "a>b:2.5, b>a:2, b>c:4, c>b:4", &[Direction]);
    reads_with(
        &Options::new().directed(false),
        &uneven,
        "b-a:2, b-c:4",
        &[],
    );
    reads(
        format!("# directed\n{RATES}"),
        "a>b:2.5, b>a:2.5, b>c:4, c>b:4",
        &[],
    );
}

#[test]
fn a_damaged_matrix_is_refused() {
    refused(RATES.replace("c,0,4", "C,0,4"), 4, "no column");
    refused(RATES.replace("c,0,4", "b,0,4"), 4, "two rows");
    refused(
        RATES.replace("c,0,4", "c,0,soon"),
        4,
        "a number, an x or nothing",
    );
    refused(RATES.replace("c,0,4,0", "c,0,4,0,1"), 4, "more cells");
}

#[test]
fn an_adjacency_list_is_read_only_on_request() {
    let options = Options::new().format(Format::AdjacencyList);
    for file in [
        "a;b;c\nb;c;d",
        "a b c\nb a c d\nd",
        "a: b, c\nb: c, d\nc: a",
    ] {
        reads_with(&options, file, "a-b, a-c, b-c, b-d", &[]);
    }
    refused("a;b;c\nb;c;d", 1, "--format adjlist");
}
