//! A link that is not there must not count in silence.

use keycast_graph::read::WarningKind::*;

use super::{columns, reads, reads_with};

#[test]
fn links_that_are_out_of_service_are_left_out() {
    for (header, up, down) in [
        ("status", "UP", "down"),
        ("Link status", "in service", "Not in service"),
        ("oper_state", "active", "not active"),
        ("Status", "ok", "Planned for 2031"),
        ("Zustand", "in Betrieb", "außer Betrieb"),
        ("État", "actif", "prévu"),
        ("active", "TRUE", "FALSE"),
        ("is_planned", "0", "1"),
    ] {
        let file = format!("from,to,rate,{header}\na,b,2,{up}\nb,c,3,{up}\nc,a,0,{down}");
        let map = reads(&file, "a-b:2, b-c:3", &[LeftOut]);
        assert_eq!(map.warnings()[0].line(), Some(4));
        let file = file.replace("c,a,0", "c,a,4");
        reads_with(&columns("status=none"), file, "a-b:2, b-c:3, c-a:4", &[]);
    }
    reads(
        "graph { edge [status=down] a -- b [status=up]; b -- a }",
        "a-b",
        &[LeftOut],
    );
    reads(
        r#"{"links": [["a", "b"], ["b", "a", {"config": {"enabled": false}}]]}"#,
        "a-b",
        &[LeftOut],
    );
    reads("from,to,state\na,b,TX", "a-b", &[]);
}

#[test]
fn a_link_that_may_not_be_there_gets_a_warning() {
    for (file, doubtful, harmless) in [
        ("from,to,status\na,b,@", "amber", "live"),
        ("from,to,note\na,b,@", "planned for May", "leased in May"),
        ("from,to,Bauphase\na,b,@", "geplant", "zwei"),
        ("a,b # @", "decommissioned", "leased"),
        ("graph { a -- b [style=@] }", "invis", "dashed"),
        (
            "graph { edge [style=\"bold,@\"] a -- b }",
            "invisible",
            "solid",
        ),
        ("graph { a -- b [color=@] }", "transparent", "red"),
        ("graph { a -- b [penwidth=@] }", "0", "2"),
        ("graph { a [status=@]; a -- b }", "down", "up"),
        (
            r#"{"edges": [{"from": "a", "to": "b", "hidden": @}]}"#,
            "true",
            "false",
        ),
    ] {
        reads(file.replace('@', doubtful), "a-b", &[Status]);
        reads(file.replace('@', harmless), "a-b", &[]);
    }
}
