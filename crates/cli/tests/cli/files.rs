//! Output files: private, whole, new, and inside their folder.

use std::{
    fs,
    io::Write,
    os::unix::{fs::PermissionsExt, process::ExitStatusExt},
    process::{Child, Stdio},
    thread::sleep,
    time::{Duration, Instant},
};

use wait_timeout::ChildExt;

use crate::support::{PATIENCE, Sandbox, leaves, noise, star};

/// Starts a run, and returns once it has begun its five files and is waiting for entropy.
fn stalled_run(sandbox: &Sandbox) -> Child {
    let line = "run examples/backbone.toml --out new/keys --transcript t --entropy /dev/stdin";
    let mut command = sandbox.command(line);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let (child, start) = (command.spawn().unwrap(), Instant::now());
    while !sandbox.contents().iter().any(|name| name.ends_with("/t")) && start.elapsed() < PATIENCE
    {
        sleep(Duration::from_millis(10));
    }
    child
}

#[test]
fn files_are_for_their_owner_alone() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("umask 0; $0 run examples/backbone.toml --out k --transcript t")
        .exits(0);
    assert_eq!(sandbox.contents().len(), 7);
    for name in sandbox.contents() {
        let metadata = fs::metadata(sandbox.path(&name)).unwrap();
        let expected = if metadata.is_dir() { 0o700 } else { 0o600 };
        assert_eq!(metadata.permissions().mode() & 0o777, expected, "{name}");
    }
}

#[test]
fn one_existing_file_stops_the_run_before_it_starts() {
    let sandbox = Sandbox::new();
    sandbox.write("k/offices/Hallow.key", "precious");
    let before = sandbox.contents();
    // Had the run started, this entropy would have failed it in other words.
    let ran = sandbox.run("run examples/backbone.toml --out k --entropy /dev/null");
    ran.exits(2).says("k/offices/Hallow.key already exists");
    for flags in [
        "--svg k/offices/Hallow.key",
        "--svg new --save k/offices/Hallow.key",
    ] {
        sandbox
            .run(&format!("plan examples/backbone.toml {flags}"))
            .exits(2);
    }
    sandbox
        .run("plan examples/backbone.toml --svg x --save ./x")
        .exits(2)
        .says("two outputs");
    sandbox
        .run("run examples/backbone.toml --out k/offices/Hallow.key")
        .exits(2)
        .says("not a folder");
    assert_eq!(sandbox.contents(), before);
    assert_eq!(sandbox.text("k/offices/Hallow.key"), "precious");
}

#[test]
fn a_file_that_appears_during_the_run_is_kept_and_the_rest_taken_back() {
    let sandbox = Sandbox::new();
    let mut child = stalled_run(&sandbox);
    sandbox.write("t", "precious");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&noise(16_000))
        .unwrap();
    assert_eq!(
        child.wait_timeout(PATIENCE).unwrap().unwrap().code(),
        Some(2)
    );
    assert_eq!(sandbox.contents(), ["t"]);
    assert_eq!(sandbox.text("t"), "precious");
}

#[test]
fn a_signal_leaves_nothing_behind() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let sandbox = Sandbox::new();
        let mut child = stalled_run(&sandbox);
        let _open = child.stdin.take();
        assert!(sandbox.contents().len() > 5);
        sandbox
            .shell(&format!("kill -s {name} {}", child.id()))
            .exits(0);
        let status = child.wait_timeout(PATIENCE).unwrap().unwrap();
        assert_eq!(status.signal(), Some(number));
        assert!(sandbox.contents().is_empty());
    }
}

#[test]
fn a_signal_leaves_no_pad_or_private_key_behind() {
    for line in [
        "init examples/backbone.toml --links pad --out new/net",
        "pad create --from a --to b --bytes 1MiB --out more.pad",
    ] {
        let sandbox = Sandbox::new();
        // It waits for entropy that never comes.
        let mut command = sandbox.command(&format!("{line} --entropy /dev/stdin"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let started = Instant::now();
        while !sandbox
            .contents()
            .iter()
            .any(|name| name.contains(".draft-"))
        {
            assert!(started.elapsed() < PATIENCE && child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        sandbox.shell(&format!("kill {}", child.id())).exits(0);
        let _open = child.stdin.take();
        assert_eq!(
            child.wait_timeout(PATIENCE).unwrap().unwrap().signal(),
            Some(15)
        );
        assert!(sandbox.contents().is_empty(), "{line}");
    }
}

#[test]
fn a_dash_is_standard_input_once_and_never_a_file() {
    let sandbox = Sandbox::new();
    sandbox.shell("$0 example | $0 plan -").exits(0);
    sandbox
        .shell("$0 example | $0 send - --message - --out k")
        .exits(2)
        .says("not both");
    sandbox
        .run("run examples/backbone.toml --transcript -")
        .exits(2)
        .says("./-");
    assert!(sandbox.contents().is_empty());
}

#[test]
fn entropy_that_is_plainly_not_random_earns_no_claim() {
    let sandbox = Sandbox::new();
    let plan = "plan examples/backbone.toml --links pad --entropy";
    sandbox
        .run(&format!("{plan} examples/backbone.csv"))
        .exits(2)
        .says("must be a device");
    sandbox
        .run(&format!("{plan} /dev/zero"))
        .exits(2)
        .says("stuck");
    sandbox
        .run(&format!("{plan} /dev/urandm"))
        .exits(0)
        .says("not on this machine");
    let run = "run examples/backbone.toml --entropy";
    sandbox
        .run(&format!("{run} /dev/zero --out keys"))
        .exits(2)
        .says("stuck");
    assert!(sandbox.contents().is_empty());
    sandbox
        .run(&format!("{run} /dev/urandom"))
        .prints("computational");
}

#[test]
fn a_failed_write_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    for flags in ["--out k", "--transcript t"] {
        let line = format!("ulimit -f 64; $0 run examples/backbone.toml --key-bytes 1MiB {flags}");
        sandbox.shell(&line).exits(1).says("cannot write");
        assert!(sandbox.contents().is_empty());
    }
}

#[test]
fn terminals_may_outnumber_open_files() {
    let sandbox = Sandbox::new();
    sandbox.write("map.json", star(&["leaf"; 60]));
    let job = format!("map.json --source hub --observe 1 --group g={}", leaves(60));
    sandbox
        .shell(&format!("ulimit -n 30; $0 run {job} --out k"))
        .exits(0);
    assert_eq!(
        sandbox
            .contents()
            .iter()
            .filter(|name| name.ends_with(".key"))
            .count(),
        60
    );
}

#[test]
fn names_stay_inside_the_folder_and_apart() {
    let long = "x".repeat(900);
    let names = [
        "../../up",
        "/abs",
        "..",
        "Bonn",
        "BONN",
        "a/b",
        "a%2Fb",
        "Köln am Rhein",
        &long,
    ];
    let sandbox = Sandbox::new();
    sandbox.write("map.json", star(&names));
    let groups = format!(
        "--group ..={} --group G=id:1 --group g=id:1",
        leaves(names.len())
    );
    let report = sandbox.json(&format!("run map.json --source hub {groups} --out in/k"));

    let mut files = sandbox.contents();
    files.retain(|name| sandbox.path(name).is_file() && name != "map.json");
    assert!(
        files
            .iter()
            .all(|name| name.starts_with("in/k/") && name.matches('/').count() == 3)
    );
    assert!(files.contains(&"in/k/%2E./Köln am Rhein.key".to_owned()));
    let folded: std::collections::HashSet<_> = files.iter().map(|f| f.to_lowercase()).collect();
    assert_eq!(folded.len(), names.len() + 2);
    for terminal in report["terminals"].as_array().unwrap() {
        assert_eq!(sandbox.read(terminal["file"].as_str().unwrap()).len(), 32);
    }
}

#[test]
fn links_in_the_folder_are_not_followed() {
    let sandbox = Sandbox::new();
    let setup = "mkdir -p a b/offices away; ln -s ../away a/offices; ln -s ../../away/x b/offices/Corvik.key";
    sandbox.shell(setup).exits(0);
    let before = sandbox.contents();
    sandbox
        .run("run examples/backbone.toml --out a")
        .exits(2)
        .says("symbolic link");
    sandbox
        .run("run examples/backbone.toml --out b")
        .exits(2)
        .says("already exists");
    assert_eq!(sandbox.contents(), before);
}
