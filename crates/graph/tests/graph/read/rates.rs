//! Key rates, their units, and what is no rate.

use keycast_graph::RateUnit::{self, *};
use keycast_graph::read::WarningKind::*;
use keycast_graph::read::{FibreModel, Map, Options};

use super::{LINKS, SAMPLES, columns, reads, reads_with, refused, refused_with};

fn unit(map: &Map) -> Option<RateUnit> {
    map.network().unit()
}

fn lengths(map: &Map) -> Vec<Option<f64>> {
    map.network()
        .trunks()
        .iter()
        .map(|trunk| trunk.length_km())
        .collect()
}

#[test]
fn a_rate_is_known_by_any_usual_name() {
    for (name, expected) in [
        ("rate", None),
        ("SKR", None),
        ("Throughput", None),
        ("Secret key rate", None),
        ("Key rate (keys/s)", None),
        ("Key rate (×10³ bit/s)", None),
        ("bps", Some(BitPerSecond)),
        ("Secure bits per second", Some(BitPerSecond)),
        ("keyRateBps", Some(BitPerSecond)),
        ("Rate [kb/s]", Some(KilobitPerSecond)),
        ("SKR (KBPS)", Some(KilobitPerSecond)),
        ("SKR / kbit s⁻¹", Some(KilobitPerSecond)),
        ("Avg. key generation rate in kbit/s", Some(KilobitPerSecond)),
        ("Schlüsselrate (kBit/s)", Some(KilobitPerSecond)),
        ("Débit de clé (kb/s)", Some(KilobitPerSecond)),
        ("成码率（kbps）", Some(KilobitPerSecond)),
        ("capacity_mbit_s", Some(MegabitPerSecond)),
        ("skrmbps", Some(MegabitPerSecond)),
    ] {
        let map = reads(format!("from,to,{name}\na,b,2.5"), "a-b:2.5", &[]);
        assert_eq!(unit(&map), expected, "{name}");
    }
}

#[test]
fn every_format_knows_the_same_names() {
    for (_, sample) in SAMPLES {
        let map = reads(sample.replace("capacity", "skr_kbps"), LINKS, &[]);
        assert_eq!(unit(&map), Some(KilobitPerSecond));
        let map = reads(
            sample.replace("capacity", "length_km"),
            "Köln-New York, New York-Bonn",
            &[],
        );
        assert_eq!(lengths(&map), [Some(1.5), Some(2.0)]);
        reads_with(
            &columns("capacity=June"),
            sample.replace("capacity", "june"),
            LINKS,
            &[],
        );
    }
}

#[test]
fn a_unit_may_stand_anywhere() {
    for file in [
        "from,to,rate\na,b,2.5 kbit/s",
        "from;to;rate\na;b;~2,5kbps",
        "from,to,rate\na,b,2.5 ± 0.1 kb/s",
        "from,to,rate,unit\na,b,2.5,kbit/s",
        "from,to,length,length unit,kbps\na,b,,km,2.5",
        "from,to,rate\na,b,２．５ kbit/s",
        "from,to,length,length unit,SKR,rate unit\na,b,9,km,2.5,kbps",
        "from,to,rate\n,,kbit/s\na,b,2.5",
        "# Key rates in kbit/s\nfrom,to,capacity\na,b,2.5",
        "from to rate (kbit/s)\na b 2.5",
        "a b 2.5 kbit/s",
        "a b {'qkd': {'skr_kbps': np.float64(2.5)}}",
        r#"{"unit": "kbit/s", "links": [{"from": "a", "to": "b", "properties": {"rate": 2.5}}]}"#,
        r#"{"links": [{"from": "a", "to": "b", "qkd": {"keyRate": {"value": 2.5, "unit": "kbps"}}}]}"#,
        "graph [ node [ id a ] node [ id b ] edge [ source a target b capacity [ value 2.5 unit \"kbps\" ] ] ]",
    ] {
        assert_eq!(
            unit(&reads(file, "a-b:2.5", &[])),
            Some(KilobitPerSecond),
            "{file}"
        );
    }
}

#[test]
fn mixed_units_become_bits_per_second() {
    let map = reads(
        "from,to,rate (kbit/s)\na,b,1.1\nb,c,2 Mbps\nc,d,3 kB/s\nd,e,120 bit/min",
        "a-b:1100, b-c:2000000, c-d:24000, d-e:2",
        &[],
    );
    assert_eq!(unit(&map), Some(BitPerSecond));
    refused("from,to,rate\na,b,2 kbps\nb,c,3", 3, "--unit");
    refused(
        "from,to,rate\na,b,2 kbps\nb,c,3 keys/s",
        3,
        "cannot be converted",
    );
    refused("from,to,rate,unit\na,b,2 kbps,Mbps", 2, "disagree");
    refused("from,to,capacity\na,b,10M", 2, "not a number");
    reads(
        "from,to,rate,unit\na,b,2,M\nb,c,3,k",
        "a-b:2, b-c:3",
        &[Unit],
    );
}

#[test]
fn the_callers_unit_fills_in_only_where_the_file_has_none() {
    let mega = Options::new().unit(MegabitPerSecond);
    assert_eq!(
        unit(&reads_with(&mega, "from,to,rate\na,b,2", "a-b:2", &[])),
        Some(MegabitPerSecond)
    );
    assert_eq!(
        unit(&reads_with(&mega, "from,to,kbps\na,b,2", "a-b:2", &[Unit])),
        Some(KilobitPerSecond)
    );
    reads_with(
        &mega,
        "from,to,rate\na,b,2 kbps\nb,c,3",
        "a-b:2000, b-c:3000000",
        &[],
    );
}

#[test]
fn a_number_that_might_be_the_rate_is_never_dropped_in_silence() {
    for (header, row, expected) in [
        ("value", "5", "a-b"),
        ("Raw key rate (kbit/s)", "5", "a-b"),
        ("Speed (Gbit/s)", "10", "a-b"),
        ("Speed (kbit/s)", "5", "a-b:5"),
        ("SKR min,SKR max", "2,5", "a-b"),
        ("capacity,SKR", "2,5", "a-b:2"),
        ("SKR,note", ",x", "a-b"),
    ] {
        let map = reads(
            format!("from,to,{header}\na,b,{row}"),
            expected,
            &[Capacity],
        );
        assert!(map.warnings()[0].to_string().contains("--columns"));
    }
    reads(
        "from,to,id,year,QBER (%),error rate,cost\na,b,7,2020,2,3,9",
        "a-b",
        &[],
    );
    reads(
        "from,to,Sifted rate (kbps),SKR (kbps)\na,b,9,2",
        "a-b:2",
        &[],
    );
    reads("from,to,SKR\na,b,2\nb,c,n/a", "a-b:2, b-c", &[Capacity]);
    refused("from,to,SKR\na,b,2\nb,c,1-2", 3, "not a number");
    refused("from,to,min capacity,max capacity\na,b,2,5", 2, "--columns");
}

#[test]
fn a_length_or_a_loss_is_never_a_capacity() {
    for file in [
        "from,to,Capacity (km)\na,b,20",
        "from,to,distance_m\na,b,20000",
        "from,to,Länge,Loss (dB)\na,b,20,4",
        "from,to,value,unit\na,b,20,km",
        "# Node A,Node B,Distance\na,b,20",
        "# columns: from, to, km\n# measured in May\na b 20",
        "a,b,20 km",
    ] {
        assert_eq!(lengths(&reads(file, "a-b", &[])), [Some(20.0)], "{file}");
    }
    reads("from,to,km\na,b,about 20", "a-b", &[Unit]);
    reads("# Distances in km\na,b,20", "a-b", &[Capacity]);
    refused_with(
        &columns("capacity=km"),
        "from,to,km\na,b,20",
        None,
        "--fibre-model",
    );
}

#[test]
fn the_fibre_model_fills_in_missing_rates() {
    let with =
        |options: Options, model: &str| options.fibre_model(model.parse::<FibreModel>().unwrap());
    let file = "from,to,km,loss (dB),SKR (kbps)\na,b,50,,\nb,c,50,-20,\nc,d,50,,7";
    let map = reads_with(
        &with(Options::new(), "2Mbit/s"),
        file,
        "a-b:200, b-c:20, c-d:7",
        &[],
    );
    assert_eq!(unit(&map), Some(KilobitPerSecond));
    let lossy = with(Options::new(), "2 Mbit/s, 0.4 dB/km");
    reads_with(&lossy, "from,to,length\na,b,50", "a-b:0.02", &[Unit]);
    refused_with(&lossy, "from,to,km\na,b,5\nb,c,", 3, "no length");
    let metres = "from,to,length\na,b,50000";
    refused_with(&lossy, metres, 2, "metres");
    reads_with(
        &with(columns("length=length (m)"), "2kbps"),
        metres,
        "a-b:0.2",
        &[],
    );
    for bad in ["5", "5 km", "0 bps", "1 Mbit/s, -1", "1 Mbit/s, fast"] {
        assert!(bad.parse::<FibreModel>().is_err(), "{bad}");
    }
}
