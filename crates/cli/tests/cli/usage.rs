//! What holds for every command: errors, help, and what reaches a terminal.

use crate::support::{Sandbox, leaves, star};

#[test]
fn bad_input_exits_2_with_its_cause_in_text_and_in_json() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "broken.gml",
        "graph [\n node [ id 1 ]\n edge [ source 1 target 2 ]\n]",
    );
    for (line, cause) in [
        ("plan absent.gml", "cannot read absent.gml"),
        ("inspect examples", "cannot read examples"),
        ("inspect broken.gml", "broken.gml: line 3"),
        (
            "inspect examples/backbone.csv --source Lindau",
            "\"Lindow\"",
        ),
        ("plan examples/backbone.csv", "or --pairs all"),
        (
            "plan examples/backbone.csv --group g=Corvik --purpose message",
            "add --source",
        ),
        ("plan examples/backbone.csv --source Lindow", "add --group"),
        (
            "plan examples/backbone.toml --group g=Corvick",
            "\"Corvik\"",
        ),
        ("plan examples/backbone.toml --group g=", "is empty"),
        (
            "plan examples/backbone.toml --group Corvik,Hallow",
            "NAME=a,b,c",
        ),
        (
            "plan examples/backbone.toml --key-bytes 0",
            "at least 1 byte",
        ),
        ("plan examples/backbone.toml --key-bytes 1K", "not a length"),
        ("plan examples/backbone.toml --control -1", "--control"),
        ("plan examples/backbone.toml --scheme ruted", "routed"),
        ("run examples/backbone.toml --attack forgery", "forge"),
        (
            "run examples/backbone.toml --seed 1 --entropy x",
            "--entropy",
        ),
        (
            "run examples/backbone.toml --entropy absent",
            "cannot read absent",
        ),
        (
            "run examples/backbone.toml --transcript new/",
            "not a file's name",
        ),
        ("combine --out x", "SHARE"),
        ("runn", "'run'"),
    ] {
        assert_eq!(sandbox.run(line).exits(2).says(cause).stdout, "");
        let report = sandbox.run_with(line, &["--json"]).exits(2).json();
        assert!(report["ok"] == false && report["error"]["kind"] == "bad-input");
        assert!(report["error"]["message"].as_str().unwrap().contains(cause));
    }
    assert_eq!(sandbox.contents(), ["broken.gml"]);
}

#[test]
fn the_largest_numbers_overflow_nothing() {
    let sandbox = Sandbox::new();
    let most = usize::MAX;
    let budget = format!("--observe {most} --jam {most} --control {most}");
    sandbox
        .run(&format!("plan examples/backbone.toml {budget}"))
        .exits(3);
    let direct = format!("examples/backbone.toml {budget} --group g=Midvale");
    sandbox
        .run(&format!("run {direct} --attack random"))
        .exits(0);
    sandbox
        .run("plan examples/backbone.toml --key-bytes 1PiB --svg x")
        .exits(0);
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let names = ["a\u{1b}[2Jb", "c\u{9b}d\u{7f}", "e\u{202e}f"];
    let sandbox = Sandbox::new();
    sandbox.write("map.json", star(&names));
    let job = format!("map.json --source id:1 --group g\u{7}={}", leaves(3));
    for (index, flag) in ["", "--json"].into_iter().enumerate() {
        for line in [
            "inspect map.json --source hub".to_owned(),
            format!("plan {job}"),
            format!("plan {job} --control 1"),
            format!("run {job} --compromise id:2 --out k{index}"),
            format!("audit {job} --against control=2"),
        ] {
            let ran = sandbox.run(&format!("{line} {flag}"));
            let all = ran.stdout + &ran.stderr;
            assert!(all.contains(r"\u{9b}") || all.contains(r"\u009b"), "{all}");
            assert!(!all.contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'));
        }
    }
    let report = sandbox.json(&format!("plan {job}"));
    assert_eq!(report["groups"]["g\u{7}"], serde_json::json!(names));
}

#[test]
fn closed_pipes_are_no_failure() {
    let sandbox = Sandbox::new();
    for line in [
        "run examples/backbone.toml --seed 1 --out k",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(line);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(0), "{line}");
    }
    assert_eq!(sandbox.offices("k", "key")[0].len(), 32);
}

#[test]
fn every_command_has_examples_and_completions() {
    let sandbox = Sandbox::new();
    let script = sandbox.run("completions bash").exits(0).stdout;
    assert!(script.contains("--key-bytes") && script.contains("fake-majority"));
    let commands = "inspect plan run audit send share combine example completions";
    for command in commands.split(' ') {
        let help = sandbox.run(&format!("{command} --help")).exits(0);
        help.prints(&format!("Examples: keycast {command}"));
        assert!(script.contains(&format!("keycast,{command})")));
    }
}
