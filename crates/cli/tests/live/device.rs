//! A scripted QKD device, which serves both ends of one link.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::harness::net::Net;
use crate::harness::{http, tls};

pub(crate) const MAX_KEYS_PER_REQUEST: usize = 8;
const KEY_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mood {
    #[default]
    Sound,
    Busy,
    /// One key, however many are asked for.
    Short,
    WrongSize,
    Silent,
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) mood: Mood,
    pub(crate) requests: usize,
    /// The most keys asked for at once.
    pub(crate) largest_request: usize,
    issued: u64,
    pub(crate) unclaimed: BTreeMap<String, [u8; KEY_BYTES]>,
}

/// Serves with the credentials of the terminal `a` of `net`, until the state is dropped.
pub(crate) fn start(net: &Net) -> (String, Arc<Mutex<State>>) {
    let config = tls::server(
        &net.file("a", "api.pem"),
        &net.file("a", "api.key"),
        Some(&net.file("a", "ca.pem")),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let state = Arc::<Mutex<State>>::default();
    let watched = Arc::downgrade(&state);
    thread::spawn(move || {
        while watched.strong_count() > 0 {
            let Ok((stream, _)) = listener.accept() else {
                thread::sleep(Duration::from_millis(10));
                continue;
            };
            let (config, state) = (config.clone(), watched.clone());
            thread::spawn(move || serve(tls::accept(stream, config)?, &state));
        }
    });
    (url, state)
}

fn serve(stream: tls::Incoming, state: &Weak<Mutex<State>>) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    loop {
        let (line, body) = http::read_message(&mut stream)?;
        let body = serde_json::from_str(&body).unwrap_or_default();
        if let Some((status, reply)) = state
            .upgrade()
            .and_then(|state| state.lock().unwrap().answer(&line, &body))
        {
            let reply = reply.to_string();
            let reply = format!(
                "HTTP/1.1 {status} X\r\ncontent-length: {}\r\n\r\n{reply}",
                reply.len()
            );
            stream.get_mut().write_all(reply.as_bytes())?;
        }
    }
}

impl State {
    fn answer(&mut self, line: &str, body: &Value) -> Option<(u16, Value)> {
        self.requests += 1;
        match self.mood {
            Mood::Silent => return None,
            Mood::Busy => return Some((503, json!({ "message": "no keys yet" }))),
            _ if line.contains("/status") => {
                let bits = 8 * KEY_BYTES;
                let status = json!({
                    "key_size": bits, "min_key_size": bits, "max_key_size": bits,
                    "stored_key_count": 1000, "max_key_per_request": MAX_KEYS_PER_REQUEST,
                });
                return Some((200, status));
            }
            _ => {}
        }
        let named = body["key_IDs"].as_array();
        let asked = named.map_or_else(|| body["number"].as_u64().unwrap() as usize, Vec::len);
        self.largest_request = self.largest_request.max(asked);
        let size = if self.mood == Mood::WrongSize {
            KEY_BYTES / 2
        } else {
            KEY_BYTES
        };
        let keys = (0..if self.mood == Mood::Short { 1 } else { asked }).map(|index| {
            let (id, key) = match named {
                Some(named) => self
                    .unclaimed
                    .remove_entry(named[index]["key_ID"].as_str()?)?,
                None => self.new_key(),
            };
            Some(json!({ "key_ID": id, "key": BASE64_STANDARD.encode(&key[..size]) }))
        });
        Some(match keys.collect::<Option<Vec<_>>>() {
            Some(keys) => (200, json!({ "keys": keys })),
            None => (
                400,
                json!({ "message": "one or more keys specified are not found on KME" }),
            ),
        })
    }

    pub(crate) fn new_key(&mut self) -> (String, [u8; KEY_BYTES]) {
        self.issued += 1;
        let (id, mut key) = (
            format!("00000000-0000-4000-8000-{:012}", self.issued),
            [0; KEY_BYTES],
        );
        getrandom::fill(&mut key).unwrap();
        self.unclaimed.insert(id.clone(), key);
        (id, key)
    }
}
