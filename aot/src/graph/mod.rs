//! Control-flow graphs of numbered blocks. Nothing here knows a VM.

mod layout;

pub use layout::{Fusion, Layout, Placement};

use petgraph::graph::{DiGraph, NodeIndex};

/// The control flow of one procedure.
#[derive(Debug, Clone)]
pub struct Cfg {
    successors: Vec<Vec<usize>>,
    entry: usize,
}

impl Cfg {
    /// `successors[b]` lists where block `b` can go, once per edge. Every id must be in range.
    pub fn new(successors: Vec<Vec<usize>>, entry: usize) -> Self {
        Self { successors, entry }
    }

    pub fn entry(&self) -> usize {
        self.entry
    }

    pub fn block_count(&self) -> usize {
        self.successors.len()
    }

    pub fn successors(&self, block: usize) -> &[usize] {
        &self.successors[block]
    }

    /// The reachable blocks, each before its successors except along edges that close a cycle.
    pub fn reverse_postorder(&self) -> Vec<usize> {
        let mut order = Vec::new();
        let mut seen = vec![false; self.block_count()];
        let mut stack = vec![(self.entry, self.successors[self.entry].iter().rev())];
        seen[self.entry] = true;
        while let Some((block, rest)) = stack.last_mut() {
            if let Some(&next) = rest.find(|&&next| !seen[next]) {
                seen[next] = true;
                stack.push((next, self.successors[next].iter().rev()));
            } else {
                order.push(*block);
                stack.pop();
            }
        }
        order.reverse();
        order
    }

    /// The sets of blocks that lie on a common cycle, reachable or not. Also serves call graphs.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let edges = (0..self.block_count())
            .flat_map(|from| self.successors[from].iter().map(move |&to| (from, to)));
        petgraph::algo::kosaraju_scc(&digraph(self.block_count(), edges))
            .into_iter()
            .map(|component| {
                component
                    .into_iter()
                    .map(NodeIndex::index)
                    .collect::<Vec<usize>>()
            })
            .filter(|blocks| blocks.len() > 1 || self.successors[blocks[0]].contains(&blocks[0]))
            .collect()
    }
}

fn digraph(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    for _ in 0..nodes {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    graph
}

/// Runs a forward analysis to its fixed point and returns each reachable block's entry state.
///
/// `transfer` gives the state on each edge out of a block. `join` merges an arriving state into
/// the stored one and says whether that changed it; it gets the edge as `(from, to)`.
pub fn flow<State: Clone, Error>(
    block_count: usize,
    entry: usize,
    initial: State,
    mut transfer: impl FnMut(usize, State) -> Result<Vec<(usize, State)>, Error>,
    mut join: impl FnMut(&mut State, State, (usize, usize)) -> Result<bool, Error>,
) -> Result<Vec<Option<State>>, Error> {
    let mut states: Vec<Option<State>> = vec![None; block_count];
    states[entry] = Some(initial);
    let mut pending = std::collections::VecDeque::from([entry]);
    let mut queued = vec![false; block_count];
    while let Some(block) = pending.pop_front() {
        queued[block] = false;
        let Some(state) = states[block].clone() else {
            continue;
        };
        for (next, arriving) in transfer(block, state)? {
            let changed = match &mut states[next] {
                Some(stored) => join(stored, arriving, (block, next))?,
                unvisited => {
                    *unvisited = Some(arriving);
                    true
                }
            };
            if changed && !std::mem::replace(&mut queued[next], true) {
                pending.push_back(next);
            }
        }
    }
    Ok(states)
}

/// A procedure as `vmir graph` draws it.
#[derive(Debug, Clone)]
pub struct Listing {
    pub name: String,
    pub entry: usize,
    pub blocks: Vec<ListedBlock>,
}

/// A block's instructions as text, and its edges with their labels.
#[derive(Debug, Clone)]
pub struct ListedBlock {
    pub lines: Vec<String>,
    pub edges: Vec<(String, usize)>,
}
