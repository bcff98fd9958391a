//! Just enough HTTP/1.1, which can also be made to misbehave.

use std::io::{self, BufRead, BufReader, Write};
use std::sync::Arc;

use rustls::ClientConfig;
use serde_json::Value;

use super::tls;

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) text: String,
}

impl Reply {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    fn read(stream: &mut impl BufRead) -> io::Result<Self> {
        let (line, text) = read_message(stream)?;
        Ok(Self {
            status: line[9..12].parse().unwrap(),
            text,
        })
    }
}

/// The first line and the body of a request or a reply.
pub(crate) fn read_message(stream: &mut impl BufRead) -> io::Result<(String, String)> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        if stream.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let length = head
        .lines()
        .find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    stream.read_exact(&mut body)?;
    Ok((
        head.lines().next().unwrap().to_owned(),
        String::from_utf8(body).unwrap(),
    ))
}

/// A page over plain HTTP.
pub(crate) fn get(url: &str, path: &str) -> io::Result<Reply> {
    let mut stream = tls::tcp(url.strip_prefix("http://").unwrap())?;
    stream.write_all(format!("GET {path} HTTP/1.1\r\nhost: test\r\n\r\n").as_bytes())?;
    Reply::read(&mut BufReader::new(stream))
}

/// One connection to a key API.
pub(crate) struct Client(BufReader<tls::Outgoing>);

impl Client {
    pub(crate) fn new(url: &str, config: Arc<ClientConfig>) -> Self {
        Self(BufReader::new(
            tls::connect(url.strip_prefix("https://").unwrap(), config).unwrap(),
        ))
    }

    pub(crate) fn send(&mut self, bytes: &str) -> io::Result<Reply> {
        self.0.get_mut().write_all(bytes.as_bytes())?;
        Reply::read(&mut self.0)
    }

    /// `request` is a method and what follows `/api/v1/keys/`, such as `GET b/status`.
    pub(crate) fn call(&mut self, request: &str, body: &str) -> Reply {
        let (method, path) = request.split_once(' ').unwrap();
        let head = format!("{method} /api/v1/keys/{path} HTTP/1.1\r\nhost: test");
        self.send(&format!(
            "{head}\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        ))
        .unwrap()
    }
}
