//! Graphviz's DOT language: chains, subgraphs, `strict`, default attributes and labels.
//!
//! Ports are ignored. The parser recurses only into subgraphs, whose depth is limited.

mod label;
mod lexer;

use std::borrow::Cow;
use std::collections::HashSet;

use html_escape::decode_html_entities;

use super::draft::{Draft, Link, Settings};
use super::fields::Fields;
use super::meaning::names::Field;
use super::report::{Fault, WarningKind, quote};
use super::schema::{Column, Owner};
use crate::NodeId;
use crate::limits::{MAX_LINKS, MAX_NESTING};
use label::{expand_label, without_tags};
use lexer::{Lexer, Token};

/// The attributes that new nodes and links get. A subgraph starts with its parent's.
#[derive(Clone, Default)]
struct Defaults {
    node: Fields,
    edge: Fields,
}

/// One end of a link statement: a list of nodes, or a subgraph.
struct Operand {
    at: usize,
    nodes: Vec<NodeId>,
    /// A subgraph that was opened before, and so has more members than are listed here.
    reopened: bool,
}

struct Parser<'d, 's, 't> {
    lexer: Lexer<'s>,
    draft: &'d mut Draft<'t>,
    subgraphs: HashSet<Cow<'s, str>>,
    depth: usize,
}

/// Whether the text starts as a DOT graph does.
pub(super) fn opens_graph(text: &str) -> bool {
    let opens =
        |mut lexer: Lexer<'_>| header(&mut lexer, &mut Draft::new("", &Settings::default()));
    Lexer::new(text).and_then(opens).is_ok()
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let mut lexer = Lexer::new(text)?;
    header(&mut lexer, draft)?;
    let mut parser = Parser {
        lexer,
        draft,
        subgraphs: HashSet::new(),
        depth: 0,
    };
    parser.body(Defaults::default())?;
    parser.take(';')?;
    parser.draft.hints.merge(parser.lexer.hints);
    match parser.lexer.token {
        Token::End => Ok(()),
        _ => Err(expected(
            &parser.lexer,
            "nothing after the graph's closing }",
        )),
    }
}

fn expected(lexer: &Lexer<'_>, what: &str) -> Fault {
    Fault::malformed(
        lexer.at,
        format!("expected {what}, but found {}", lexer.token.describe()),
    )
}

/// Reads up to the graph's opening brace.
fn header(lexer: &mut Lexer<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.merges_repeats = lexer.token.is_keyword("strict");
    if draft.merges_repeats {
        lexer.advance()?;
    }
    draft.directed = lexer.token.is_keyword("digraph");
    if !draft.directed && !lexer.token.is_keyword("graph") {
        return Err(expected(lexer, "`graph` or `digraph`"));
    }
    lexer.advance()?;
    if matches!(
        lexer.token,
        Token::Word(_) | Token::Quoted(_) | Token::Html(_)
    ) {
        lexer.advance()?;
    }
    if lexer.token == Token::Symbol('{') {
        Ok(())
    } else {
        Err(expected(lexer, "{"))
    }
}

impl<'s> Parser<'_, 's, '_> {
    fn take(&mut self, symbol: char) -> Result<bool, Fault> {
        let present = self.lexer.token == Token::Symbol(symbol);
        if present {
            self.lexer.advance()?;
        }
        Ok(present)
    }

    fn require(&mut self, symbol: char) -> Result<(), Fault> {
        if self.take(symbol)? {
            Ok(())
        } else {
            Err(expected(&self.lexer, &symbol.to_string()))
        }
    }

    fn id(&mut self) -> Result<Cow<'s, str>, Fault> {
        let mut id = match &self.lexer.token {
            Token::Word(word) => Cow::Borrowed(*word),
            Token::Quoted(string) => string.clone(),
            Token::Html(html) => without_tags(html).into(),
            _ => return Err(expected(&self.lexer, "a name")),
        };
        self.lexer.advance()?;
        while self.take('+')? {
            let Token::Quoted(more) = &self.lexer.token else {
                return Err(expected(&self.lexer, "a quoted string after +"));
            };
            id.to_mut().push_str(more);
            self.lexer.advance()?;
        }
        Ok(if id.contains('&') {
            decode_html_entities(&id).into_owned().into()
        } else {
            id
        })
    }

    /// Reads `{ ... }`, and returns the distinct nodes in it.
    fn body(&mut self, mut defaults: Defaults) -> Result<Vec<NodeId>, Fault> {
        let at = self.lexer.at;
        self.require('{')?;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(Fault::too_deep(at));
        }
        let mut members = HashSet::new();
        while !self.take('}')? {
            if self.lexer.token == Token::End {
                return Err(Fault::malformed(
                    at,
                    "this { is never closed; is the file cut short?",
                ));
            }
            if !self.take(';')? {
                let nodes = self.statement(&mut defaults)?;
                // Nobody asks for the members of the graph itself.
                members.extend(nodes.into_iter().filter(|_| self.depth > 1));
            }
        }
        self.depth -= 1;
        let mut members: Vec<_> = members.into_iter().collect();
        members.sort_unstable();
        Ok(members)
    }

    /// Reads a statement, and returns the nodes that it mentions.
    fn statement(&mut self, defaults: &mut Defaults) -> Result<Vec<NodeId>, Fault> {
        let mut ignored = Fields::default();
        for (keyword, owner, fields) in [
            ("node", Some(Owner::Node), &mut defaults.node),
            ("edge", Some(Owner::Link), &mut defaults.edge),
            ("graph", None, &mut ignored),
        ] {
            if self.lexer.token.is_keyword(keyword) {
                self.lexer.advance()?;
                if self.lexer.token != Token::Symbol('[') {
                    return Err(expected(
                        &self.lexer,
                        &format!("[ after the keyword {keyword}"),
                    ));
                }
                self.attributes(owner, fields)?;
                return Ok(Vec::new());
            }
        }
        let is_subgraph = self.at_subgraph();
        let mut chain = vec![self.operand(defaults)?];
        let mut links = 0usize;
        while let Token::Edge { directed } = self.lexer.token {
            if directed != self.draft.directed {
                let wanted = if directed {
                    "-- in a graph (or `digraph` at the top)"
                } else {
                    "-> in a digraph"
                };
                return Err(expected(&self.lexer, wanted));
            }
            self.lexer.advance()?;
            let next = self.operand(defaults)?;
            let pairs = chain[chain.len() - 1]
                .nodes
                .len()
                .saturating_mul(next.nodes.len());
            links = links.saturating_add(pairs.max(1));
            self.draft.check_room(next.at, links)?;
            chain.push(next);
        }
        let (owner, mut fields) = match chain.len() {
            1 => (Owner::Node, Fields::default()),
            _ => (Owner::Link, defaults.edge.clone()),
        };
        self.attributes(Some(owner), &mut fields)?;
        match &chain[..] {
            [_] if is_subgraph => {}
            [list] => list
                .nodes
                .iter()
                .try_for_each(|&node| self.describe(list.at, node, &fields))?,
            _ => self.connect(&chain, &fields)?,
        }
        Ok(chain
            .into_iter()
            .flat_map(|operand| operand.nodes)
            .collect())
    }

    fn connect(&mut self, chain: &[Operand], fields: &Fields) -> Result<(), Fault> {
        if let Some(operand) = chain.iter().find(|operand| operand.reopened) {
            return Err(Fault::malformed(
                operand.at,
                "a link to a subgraph that is defined elsewhere is not supported; list its nodes \
                 here",
            ));
        }
        let facts = self.draft.facts(chain[0].at, &fields.cells(), false);
        for (tails, heads) in chain.iter().zip(&chain[1..]) {
            for &tail in &tails.nodes {
                for &head in &heads.nodes {
                    self.draft.link(Link {
                        at: heads.at,
                        ends: [tail, head],
                        facts,
                        directed: None,
                    })?;
                }
            }
        }
        Ok(())
    }

    fn at_subgraph(&self) -> bool {
        self.lexer.token == Token::Symbol('{') || self.lexer.token.is_keyword("subgraph")
    }

    /// A graph attribute such as `rankdir=LR` starts like a node, and gives an empty operand.
    fn operand(&mut self, defaults: &Defaults) -> Result<Operand, Fault> {
        let mut operand = Operand {
            at: self.lexer.at,
            nodes: Vec::new(),
            reopened: false,
        };
        if self.at_subgraph() {
            if self.lexer.token.is_keyword("subgraph") {
                self.lexer.advance()?;
                if self.lexer.token != Token::Symbol('{') {
                    let name = self.id()?;
                    operand.reopened = !self.subgraphs.insert(name);
                }
            }
            operand.nodes = self.body(defaults.clone())?;
            return Ok(operand);
        }
        loop {
            let (at, id) = (self.lexer.at, self.id()?);
            if self.take('=')? {
                let value = self.id()?;
                self.draft.setting(at, &id, &value);
                if matches!(self.lexer.token, Token::Edge { .. }) || !operand.nodes.is_empty() {
                    return Err(Fault::malformed(
                        at,
                        "an attribute cannot be part of a link",
                    ));
                }
                return Ok(operand);
            }
            while self.take(':')? {
                self.id()?;
            }
            let known = self.draft.node_count();
            let node = self.draft.mention(at, &id)?;
            if node.index() == known {
                self.describe(at, node, &defaults.node)?;
            }
            operand.nodes.push(node);
            if operand.nodes.len() > MAX_LINKS {
                return Err(Fault::limit(
                    at,
                    format!("this list is longer than the limit of {MAX_LINKS} nodes"),
                ));
            }
            if !self.take(',')? {
                return Ok(operand);
            }
        }
    }

    /// Reads any number of `[name=value, ...]` into `fields`. With no `owner`, they are the graph's.
    fn attributes(&mut self, owner: Option<Owner>, fields: &mut Fields) -> Result<(), Fault> {
        while self.take('[')? {
            while !self.take(']')? {
                let (at, name) = (self.lexer.at, self.id()?);
                self.require('=')?;
                let value = self.id()?;
                match owner {
                    Some(owner) => fields.replace(self.draft.schema.column(owner, &name), &value),
                    None => self.draft.setting(at, &name, &value),
                }
                let usual = if self.draft.directed {
                    "forward"
                } else {
                    "none"
                };
                if name.eq_ignore_ascii_case("dir") && !value.eq_ignore_ascii_case(usual) {
                    self.draft.warnings.add(WarningKind::Direction, at, || {
                        format!(
                            "dir={} only changes how a link is drawn; its direction comes from \
                             `graph` or `digraph`",
                            quote(&value)
                        )
                    });
                }
                let _ = self.take(',')? || self.take(';')?;
            }
        }
        Ok(())
    }

    fn describe(&mut self, at: usize, node: NodeId, fields: &Fields) -> Result<(), Fault> {
        let Some(label) = fields
            .get(Field::Label)
            .filter(|label| label.contains('\\'))
        else {
            return self.draft.describe(at, node, fields);
        };
        let mut fields = fields.clone();
        fields.replace(
            Column::implied(Field::Label),
            &expand_label(label, self.draft.id(node)),
        );
        self.draft.describe(at, node, &fields)
    }
}
