//! Places boxes in rows so that control flows downwards and no arrow crosses a box.
//!
//! Boxes take the even rows. An arrow gets a slot of its own in every row that it passes, and the
//! slot nearest its source holds its label. Each row is then ordered and shifted towards its
//! neighbours, which is the layered method of Sugiyama, Tagawa and Toda.
//!
//! The `layout-rs` crate does the same job, but it centres each line of a listing and has no titles
//! for boxes, and its picture of a three-field struct's decoder is far wider.

use super::Picture;
use unicode_width::UnicodeWidthStr;

pub const LINE_HEIGHT: i64 = 16;
pub const PADDING: i64 = 8;
const CHAR_WIDTH: i64 = 8;
const SLOT_GAP: i64 = 16;
const ROW_GAP: i64 = 26;
const SWEEPS: usize = 8;

pub struct Plan {
    pub width: i64,
    pub height: i64,
    pub boxes: Vec<Frame>,
    pub routes: Vec<Route>,
}

pub struct Frame {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

pub struct Route {
    pub points: Vec<(i64, i64)>,
    /// The middle of the label.
    pub label: (i64, i64),
}

#[derive(Default)]
struct Slot {
    row: usize,
    width: i64,
    height: i64,
    centre: i64,
    above: Vec<usize>,
    below: Vec<usize>,
}

pub fn text_width(text: &str) -> i64 {
    text.width() as i64 * CHAR_WIDTH
}

pub fn arrange(picture: &Picture) -> Plan {
    let (mut slots, chains) = slots(picture);
    let mut rows = vec![Vec::new(); slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0)];
    for (index, slot) in slots.iter().enumerate() {
        rows[slot.row].push(index);
    }
    for sweep in 0..=2 * SWEEPS {
        let downwards = sweep % 2 == 0;
        for step in 0..rows.len() {
            let row = if downwards {
                step
            } else {
                rows.len() - 1 - step
            };
            align(&mut rows[row], &mut slots, downwards, sweep <= SWEEPS);
        }
    }
    let left = slots
        .iter()
        .map(|slot| slot.centre - slot.width / 2)
        .min()
        .unwrap_or(0);
    slots.iter_mut().for_each(|slot| slot.centre -= left);
    let (mut tops, mut bottoms, mut y) = (Vec::new(), Vec::new(), 0);
    for row in &rows {
        let row = || row.iter().map(|&slot| &slots[slot]);
        tops.push(y);
        y += row().map(|slot| slot.height).max().unwrap_or(0);
        bottoms.push(y);
        // Arrows that go far sideways need more height to stay apart.
        let sideways = row().flat_map(|slot| {
            slot.below
                .iter()
                .map(|&next| (slots[next].centre - slot.centre).abs())
        });
        y += sideways
            .max()
            .map_or(0, |distance| ROW_GAP.max(distance / 8));
    }
    let frame = |slot: &Slot| Frame {
        x: slot.centre - slot.width / 2,
        y: tops[slot.row],
        width: slot.width,
        height: slot.height,
    };
    Plan {
        width: slots
            .iter()
            .map(|slot| slot.centre + slot.width / 2)
            .max()
            .unwrap_or(0),
        height: y + ROW_GAP,
        boxes: slots[..picture.nodes.len()].iter().map(frame).collect(),
        routes: chains
            .iter()
            .map(|chain| route(chain, &slots, &tops, &bottoms))
            .collect(),
    }
}

/// The nodes' slots, then the arrows'; and for each arrow, its slots from source to target.
fn slots(picture: &Picture) -> (Vec<Slot>, Vec<Vec<usize>>) {
    let mut slots: Vec<Slot> = (picture.nodes.iter())
        .map(|node| Slot {
            width: node
                .lines
                .iter()
                .chain([&node.title])
                .map(|line| text_width(line))
                .max()
                .unwrap_or(0)
                + 2 * PADDING,
            height: (node.lines.len() as i64 + 1) * LINE_HEIGHT + 2 * PADDING,
            ..Slot::default()
        })
        .collect();
    let mut spans: Vec<(usize, usize)> = picture
        .arrows
        .iter()
        .map(|arrow| (arrow.from.min(arrow.to), arrow.from.max(arrow.to)))
        .collect();
    spans.sort_unstable();
    for (upper, lower) in spans.into_iter().filter(|(upper, lower)| upper != lower) {
        slots[lower].row = slots[lower].row.max(slots[upper].row + 2);
    }
    let mut chains = Vec::new();
    for arrow in &picture.arrows {
        let (start, end) = (slots[arrow.from].row, slots[arrow.to].row);
        let passed: Vec<usize> = match start.cmp(&end) {
            std::cmp::Ordering::Less => (start + 1..end).collect(),
            std::cmp::Ordering::Equal => vec![start + 1],
            std::cmp::Ordering::Greater => (end + 1..start).rev().collect(),
        };
        let mut chain = vec![arrow.from];
        for row in passed {
            let labelled = chain.len() == 1 && !arrow.label.is_empty();
            let (width, height) = if labelled {
                (text_width(&arrow.label), LINE_HEIGHT)
            } else {
                (0, 0)
            };
            chain.push(slots.len());
            slots.push(Slot {
                row,
                width: width.max(if start == end { 2 * SLOT_GAP } else { 0 }),
                height,
                ..Slot::default()
            });
        }
        chain.push(arrow.to);
        for pair in chain.windows(2) {
            let (upper, lower) = if slots[pair[0]].row < slots[pair[1]].row {
                (pair[0], pair[1])
            } else {
                (pair[1], pair[0])
            };
            slots[upper].below.push(lower);
            slots[lower].above.push(upper);
        }
        chains.push(chain);
    }
    (slots, chains)
}

/// Moves a row's slots as near to the middle of their neighbours as their widths allow.
fn align(row: &mut [usize], slots: &mut [Slot], downwards: bool, reorder: bool) {
    let wish = |slot: &Slot| {
        let neighbours = if downwards { &slot.above } else { &slot.below };
        let sum: i64 = neighbours.iter().map(|&other| slots[other].centre).sum();
        // A box with no arrows keeps near the entry.
        let resting = if slot.above.is_empty() && slot.below.is_empty() {
            slots[0].centre
        } else {
            slot.centre
        };
        sum.checked_div(neighbours.len() as i64).unwrap_or(resting)
    };
    if reorder {
        row.sort_by_cached_key(|&slot| wish(&slots[slot]));
    }
    // Slots that would overlap form a group, which moves by the mean of its members' wishes.
    let mut packed = Vec::new();
    let mut groups: Vec<(i64, i64)> = Vec::new();
    let mut edge = 0;
    for slot in row.iter().map(|&slot| &slots[slot]) {
        let centre = edge + slot.width / 2;
        packed.push(centre);
        edge += slot.width + SLOT_GAP;
        let (mut sum, mut count) = (wish(slot) - centre, 1);
        while let Some((earlier, members)) =
            groups.pop_if(|(earlier, members)| *earlier / *members > sum / count)
        {
            (sum, count) = (sum + earlier, count + members);
        }
        groups.push((sum, count));
    }
    let shifts = groups
        .into_iter()
        .flat_map(|(sum, count)| (0..count).map(move |_| sum / count));
    for ((&slot, centre), shift) in row.iter().zip(packed).zip(shifts) {
        slots[slot].centre = centre + shift;
    }
}

fn route(chain: &[usize], slots: &[Slot], tops: &[i64], bottoms: &[i64]) -> Route {
    let (source, first) = (&slots[chain[0]], &slots[chain[1]]);
    let (last, target) = (chain[chain.len() - 2], &slots[chain[chain.len() - 1]]);
    let bottom = |slot: &Slot| bottoms[slot.row];
    // From a box's border to the border of its row, at a place of this arrow's own.
    let stub = |node: &Slot, towards: usize| {
        let is_below = slots[towards].row > node.row;
        let sharing = if is_below { &node.below } else { &node.above };
        let before = sharing
            .iter()
            .filter(|&&other| slots[other].centre < slots[towards].centre)
            .count() as i64;
        let x =
            node.centre - node.width / 2 + node.width * (before + 1) / (sharing.len() as i64 + 1);
        if is_below {
            [(x, tops[node.row] + node.height), (x, bottom(node))]
        } else {
            [(x, tops[node.row]); 2]
        }
    };
    let label = (first.centre, (tops[first.row] + bottom(first)) / 2);
    let mut points = stub(source, chain[1]).to_vec();
    if source.row == target.row {
        let back = points[0].0 + source.width / (source.below.len() as i64 + 1);
        let turn = [(label.0 - PADDING, label.1), (label.0 + PADDING, label.1)];
        points.extend(
            turn.into_iter()
                .chain([(back, points[1].1), (back, points[0].1)]),
        );
    } else {
        for slot in chain[1..chain.len() - 1].iter().map(|&slot| &slots[slot]) {
            let (top, bottom) = ((slot.centre, tops[slot.row]), (slot.centre, bottom(slot)));
            points.extend(if source.row < target.row {
                [top, bottom]
            } else {
                [bottom, top]
            });
        }
        points.extend(stub(target, last).into_iter().rev());
    }
    points.dedup();
    Route { points, label }
}
