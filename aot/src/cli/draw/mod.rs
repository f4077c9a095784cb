//! Draws control flow. One description of the picture feeds all three formats.

mod layers;
mod svg;
mod text;

use crate::arguments::Drawing;
use vmir_aot::graph::{Cfg, Fusion, Layout, Listing, Placement};

const MAX_LINE_CHARS: usize = 72;
const MAX_LABEL_CHARS: usize = 32;

pub fn draw(listings: &[Listing], fusion: Fusion, drawing: Drawing) -> String {
    let pictures: Vec<Picture> = listings
        .iter()
        .map(|listing| Picture::new(listing, fusion))
        .collect();
    match drawing {
        Drawing::Dot => text::dot(&pictures),
        Drawing::Mermaid => text::mermaid(&pictures),
        Drawing::Svg => svg::svg(&pictures),
    }
}

/// One procedure. Every arrow but those that go `back` leads to a later node.
struct Picture {
    name: String,
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

/// A block, with the blocks that follow it in a straight line if fusion is on.
struct Node {
    title: String,
    role: Role,
    lines: Vec<String>,
}

struct Arrow {
    from: usize,
    to: usize,
    label: String,
    back: bool,
}

/// What a node becomes in the generated Rust.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Entry,
    Arm,
    Loop,
    Join,
    Fused,
    Unreachable,
}

impl Role {
    fn of(block: usize, layout: &Layout) -> Self {
        match layout.placement(block) {
            Placement::Unreachable => Self::Unreachable,
            _ if layout.is_loop_head(block) => Self::Loop,
            _ if block == layout.entry() => Self::Entry,
            Placement::Arm => Self::Arm,
            Placement::Fused(_) => Self::Fused,
            Placement::After(_) | Placement::AfterLoop(_) => Self::Join,
        }
    }

    /// The word in a node's title, the legend's explanation, and the colour.
    fn look(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Entry => ("entry", "the procedure starts here", "#c8e6c9"),
            Self::Arm => ("arm", "an arm of `loop { match block { … } }`", "#ffe0b2"),
            Self::Loop => ("loop", "the head of a Rust `loop`", "#bbdefb"),
            Self::Join => (
                "join",
                "follows the branches or the loop that lead to it",
                "#e1bee7",
            ),
            Self::Fused => (
                "fused",
                "written in line, inside the only branch that leads to it",
                "#eceff1",
            ),
            Self::Unreachable => ("unreachable", "no code is generated", "#ffcdd2"),
        }
    }
}

impl Picture {
    fn new(listing: &Listing, fusion: Fusion) -> Self {
        let mut picture = Self {
            name: legible(&listing.name, MAX_LINE_CHARS),
            nodes: Vec::new(),
            arrows: Vec::new(),
        };
        let blocks = &listing.blocks;
        if blocks.is_empty() {
            return picture;
        }
        let successors = blocks
            .iter()
            .map(|block| block.edges.iter().map(|(_, to)| *to).collect())
            .collect();
        let layout = Layout::new(&Cfg::new(successors, listing.entry), fusion);
        let unreachable =
            (0..blocks.len()).filter(|&block| layout.placement(block) == Placement::Unreachable);
        let order: Vec<usize> = layout.order().iter().copied().chain(unreachable).collect();

        let mut node_of = vec![0; blocks.len()];
        let mut merged = vec![false; blocks.len()];
        for &block in &order {
            let role = Role::of(block, &layout);
            match layout.placement(block) {
                Placement::Fused(parent)
                    if role == Role::Fused && blocks[parent].edges.len() == 1 =>
                {
                    (node_of[block], merged[block]) = (node_of[parent], true);
                    picture.nodes[node_of[block]]
                        .lines
                        .push(format!("b{block}:"));
                }
                _ => {
                    node_of[block] = picture.nodes.len();
                    let title = format!("b{block} ({})", role.look().0);
                    picture.nodes.push(Node {
                        title,
                        role,
                        lines: Vec::new(),
                    });
                }
            }
            let lines = blocks[block]
                .lines
                .iter()
                .map(|line| legible(line, MAX_LINE_CHARS));
            picture.nodes[node_of[block]].lines.extend(lines);
        }
        for &block in &order {
            let drawn = |to: usize| !merged[to] || layout.placement(to) != Placement::Fused(block);
            for (label, to) in blocks[block].edges.iter().filter(|(_, to)| drawn(*to)) {
                let (from, to) = (node_of[block], node_of[*to]);
                picture.arrows.push(Arrow {
                    from,
                    to,
                    label: legible(label, MAX_LABEL_CHARS),
                    back: to <= from,
                });
            }
        }
        picture
    }
}

/// Shortens text, and spells out the characters that would be invisible or are not allowed in XML.
fn legible(text: &str, max_chars: usize) -> String {
    vmir_runtime::__tools::shortened(text, max_chars)
        .replace('\u{FFFE}', "\\u{fffe}")
        .replace('\u{FFFF}', "\\u{ffff}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use vmir_aot::graph::ListedBlock;

    fn listing(text: &str, graph: &[Vec<usize>]) -> Listing {
        let block = |successors: &Vec<usize>| ListedBlock {
            lines: vec![text.to_owned()],
            edges: successors.iter().map(|&to| (text.to_owned(), to)).collect(),
        };
        Listing {
            name: text.to_owned(),
            entry: 0,
            blocks: graph.iter().map(block).collect(),
        }
    }

    #[test]
    fn fusion_merges_straight_lines_and_names_each_role() {
        let graph = [vec![1], vec![2], vec![3, 4], vec![2], vec![], vec![4]];
        let titles = |fusion| {
            Picture::new(&listing("x", &graph), fusion)
                .nodes
                .into_iter()
                .map(|node| node.title)
                .collect::<Vec<_>>()
        };
        assert_eq!(
            titles(Fusion::On),
            [
                "b0 (entry)",
                "b2 (loop)",
                "b3 (fused)",
                "b4 (fused)",
                "b5 (unreachable)"
            ]
        );
        assert_eq!(
            titles(Fusion::Off)[..3],
            ["b0 (entry)", "b1 (arm)", "b2 (arm)"]
        );
    }

    #[test]
    fn any_text_is_escaped() {
        let listings = [listing("<a&\"\\`#\n\u{FFFF}", &[vec![0]])];
        let count = |drawing, escaped: &str| {
            draw(&listings, Fusion::On, drawing)
                .matches(escaped)
                .count()
        };
        assert_eq!(count(Drawing::Dot, r#"<a&amp;\"\\`#\\n\\u{ffff}"#), 3);
        assert_eq!(
            count(
                Drawing::Mermaid,
                "#60;a#38;#34;#92;#96;#35;#92;n#92;u#123;ffff#125;"
            ),
            3
        );
        assert_eq!(count(Drawing::Svg, r#"&lt;a&amp;"\`#\n\u{ffff}"#), 3);
    }

    #[test]
    fn boxes_never_overlap_and_arrows_touch_their_ends() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let count = rng.usize(1..14);
            let graph: Vec<Vec<usize>> = (0..count)
                .map(|_| (0..rng.usize(..4)).map(|_| rng.usize(..count)).collect())
                .collect();
            let picture = Picture::new(
                &listing("text", &graph),
                if rng.bool() { Fusion::On } else { Fusion::Off },
            );
            let plan = layers::arrange(&picture);
            for (index, a) in plan.boxes.iter().enumerate() {
                assert!(a.x >= 0 && a.x + a.width <= plan.width && a.y + a.height <= plan.height);
                let apart =
                    |b: &layers::Frame| a.y != b.y || a.x + a.width <= b.x || b.x + b.width <= a.x;
                assert!(plan.boxes[..index].iter().all(apart), "{graph:?}");
            }
            for (arrow, route) in picture.arrows.iter().zip(&plan.routes) {
                for (node, (x, y)) in [
                    (arrow.from, route.points[0]),
                    (arrow.to, *route.points.last().unwrap()),
                ] {
                    let end = &plan.boxes[node];
                    assert!(
                        (end.x..=end.x + end.width).contains(&x)
                            && [end.y, end.y + end.height].contains(&y)
                    );
                }
            }
        }
    }
}
