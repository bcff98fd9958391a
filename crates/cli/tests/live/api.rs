//! The key API, as ETSI GS QKD 014 and its usual clients have it.

use std::thread;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::harness::keys::Key;
use crate::harness::net::Net;
use crate::harness::{DIAMOND, JOB, wait_for, wait_until};

/// The source is a member of `g`; `c` shares a group with `b` alone.
fn two_groups() -> Net {
    let map = DIAMOND.replace('}', "; x -> c; y -> c; z -> c }");
    let mut net = Net::init(
        &map,
        "--source s --group g=a,b,s --group h=b,c --control 1",
        "interval-ms = 50",
    );
    net.start_all();
    net
}

#[test]
fn keys_go_to_the_applications_named_and_no_others() {
    let net = two_groups();
    for members in ["a b s", "s a b", "b c", "b a"] {
        net.assert_keys_flow(members);
    }
    let pair = [net.fresh_key("a b")];
    wait_until("the key to be refused", || {
        net.fetch("a", "s", &pair).status == 401
    });
    assert_eq!(net.fetch("a", "c", &pair).status, 401);
    let path = format!("GET a/dec_keys?key_ID={}", pair[0].id);
    assert_eq!(net.client_as("c", "b").call(&path, "").status, 401);
    net.assert_shared("a b", &pair);
    assert_eq!(
        net.client("b").call(&path, "").json()["message"],
        "one or more keys specified are not found on KME"
    );

    assert_eq!(net.client("a").call("GET c/enc_keys", "").status, 401);
    assert_eq!(
        net.client("b")
            .call("POST a/enc_keys", r#"{"additional_slave_SAE_IDs":["c"]}"#)
            .status,
        401
    );

    let issued = net.ledger.lock().unwrap();
    for node in net.names() {
        let public = [
            net.read(&node, "node.log"),
            net.page(&node, "/metrics").text,
            net.page(&node, "/status").text,
        ]
        .concat();
        assert!(public.contains("link up") && !issued.iter().any(|key| public.contains(key)));
    }
}

#[test]
fn every_form_of_request_gets_the_standard_s_answer() {
    let net = two_groups();
    wait_until("some stock", || net.metric("a", "stock_keys") > 200);
    let status = net.client("a").call("GET b/status", "").json();
    for (field, value) in [
        ("master_SAE_ID", json!("a")),
        ("slave_SAE_ID", json!("b")),
        ("key_size", json!(256)),
        ("max_SAE_ID_count", json!(1)),
    ] {
        assert_eq!(status[field], value);
    }
    assert!(
        (1..=status["max_key_count"].as_u64().unwrap())
            .contains(&status["stored_key_count"].as_u64().unwrap())
    );

    for (request, body, members, number, bytes) in [
        ("GET b/enc_keys", "", "a b", 1, 32),
        ("GET b/enc_keys?number=3&size=8", "", "a b", 3, 1),
        ("POST b/enc_keys", "", "a b", 1, 32),
        (
            "POST b/enc_keys",
            r#"{"number":2,"size":8192,"extension_optional":[{"a":1}]}"#,
            "a b",
            2,
            1024,
        ),
        (
            "POST b/enc_keys",
            r#"{"additional_target_sae_ids":["s"],"extension_mandatory":[]}"#,
            "a b s",
            1,
            32,
        ),
    ] {
        let reply = wait_for("stock", || {
            Some(net.client("a").call(request, body)).filter(|reply| reply.status != 503)
        });
        let keys = Key::all_in(&reply);
        assert_eq!(
            (
                keys.len(),
                BASE64_STANDARD.decode(&keys[0].base64).unwrap().len()
            ),
            (number, bytes)
        );
        net.assert_shared(members, &keys);
    }

    for (request, body, expected) in [
        (
            "GET b/enc_keys?size=12",
            "",
            "size shall be a multiple of 8",
        ),
        ("GET b/enc_keys?size=0", "", "size shall be from"),
        ("GET b/enc_keys?number=-1", "", "number shall be from"),
        ("GET b/enc_keys?number=many", "", "shall be an integer"),
        ("GET a/enc_keys", "", "master and slave shall differ"),
        ("GET %20/status", "", "no application"),
        (
            "POST b/enc_keys",
            r#"{"extension_mandatory":[{"a":1}]}"#,
            "not all extension_mandatory parameters are supported",
        ),
        (
            "POST b/enc_keys",
            r#"{"additional_slave_SAE_IDs":[]}"#,
            "shall not be empty",
        ),
        (
            "POST b/enc_keys",
            r#"{"additional_slave_SAE_IDs":["b"]}"#,
            "named twice",
        ),
        (
            "POST b/enc_keys",
            r#"{"additional_slave_sae_ids":["s"]}"#,
            "shall be named in",
        ),
        ("POST b/enc_keys", "{", "malformed"),
        ("GET b/dec_keys?key_ID=7", "", "shall be a UUID"),
        (
            "POST b/dec_keys",
            r#"{"key_IDs":[]}"#,
            "key IDs shall be given",
        ),
        (
            "GET b/dec_keys?key_ID=123e4567-e89b-42d3-a456-426614174000",
            "",
            "not found on KME",
        ),
    ] {
        let reply = net.client("a").call(request, body);
        assert!(
            reply.status == 400 && reply.json()["message"].as_str().unwrap().contains(expected),
            "{request}: {reply:?}"
        );
    }
}

#[test]
fn guessing_at_key_ids_is_slowed_down() {
    let net = two_groups();
    let mut client = net.client("b");
    let mut guess = |master: &str| {
        let request = format!("GET {master}/dec_keys?key_ID=00000000-0000-8000-8000-000000000000");
        client.call(&request, "").status
    };
    let answered = (0..20_000).take_while(|_| guess("a") == 400).count();
    assert!((1000..20_000).contains(&answered), "{answered}");
    assert_eq!(guess("c"), 400);
    net.assert_keys_flow("a b");
}

#[test]
fn members_who_ask_at_once_never_get_the_same_key() {
    let mut net = Net::init(DIAMOND, JOB, "interval-ms = 50");
    net.start_all();
    thread::scope(|scope| {
        for members in ["a b", "b a", "a b", "b a"] {
            let net = &net;
            scope.spawn(move || {
                for _ in 0..20 {
                    net.assert_shared(members, &wait_for("stock", || net.issue(members, 25)));
                }
            });
        }
    });
    assert_eq!(net.ledger.lock().unwrap().len(), 2 * 4 * 20 * 25);
}

#[test]
fn dec_keys_waits_for_a_key_that_is_on_its_way() {
    let mut net = Net::init(
        "digraph { s -> a; s -> x; x -> b }",
        "--source s --group g=a,b",
        "interval-ms = 50",
    );
    net.start_all();
    net.assert_keys_flow("a b");
    // On a loaded machine the key can take longer than the API waits, so there are several tries.
    wait_until("one request to outwait the relay", || {
        net.process("x").signal("STOP");
        let key = [net.fresh_key("a b")];
        thread::scope(|scope| {
            let request = scope.spawn(|| net.fetch("a", "b", &key));
            net.wait_for_more("s", "batches_dealt_total", 6);
            net.process("x").signal("CONT");
            request.join().unwrap().text.contains(&key[0].base64)
        })
    });
}
