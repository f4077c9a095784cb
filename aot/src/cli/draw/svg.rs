//! Pictures as SVG, one under the other, with a legend of the colours in use.

use super::layers::{self, Frame, LINE_HEIGHT, PADDING, Route, text_width};
use super::{Arrow, Node, Picture, Role};

const MARGIN: i64 = 20;
const FORWARD: &str = "#455a64";
const BACK: &str = "#1565c0";

pub fn svg(pictures: &[Picture]) -> String {
    let mut parts = Vec::new();
    let (mut width, mut y) = legend(pictures, &mut parts);
    for picture in pictures {
        let plan = layers::arrange(picture);
        parts.push(text(
            MARGIN,
            y + MARGIN,
            r#" font-size="17" font-weight="bold""#,
            &picture.name,
        ));
        y += 2 * MARGIN;
        parts.push(format!(r#"<g transform="translate({MARGIN} {y})">"#));
        parts.extend(
            picture
                .nodes
                .iter()
                .zip(&plan.boxes)
                .map(|(node, frame)| draw_node(node, frame)),
        );
        parts.extend(
            picture
                .arrows
                .iter()
                .zip(&plan.routes)
                .map(|(arrow, route)| draw_arrow(arrow, route)),
        );
        parts.push("</g>".to_owned());
        width = width.max(plan.width).max(text_width(&picture.name) * 4 / 3);
        y += plan.height;
    }
    let width = width + 2 * MARGIN;
    let head = |id: &str, colour: &str| {
        format!(
            r#"<marker id="{id}" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L8 4L0 8z" fill="{colour}"/></marker>"#
        )
    };
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{y}" viewBox="0 0 {width} {y}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13">
<defs>{}{}</defs>
<rect width="{width}" height="{y}" fill="white"/>
{}
</svg>
"#,
        head("forward", FORWARD),
        head("back", BACK),
        parts.join("\n")
    )
}

/// Returns the legend's width and where it ends.
fn legend(pictures: &[Picture], parts: &mut Vec<String>) -> (i64, i64) {
    let (mut width, mut y) = (0, MARGIN);
    let mut explain = |sample: &dyn Fn(i64) -> String, meaning: &str| {
        parts.extend([sample(y), text(MARGIN + 28, y + 11, "", meaning)]);
        width = width.max(28 + text_width(meaning));
        y += LINE_HEIGHT + 2;
    };
    for role in [
        Role::Entry,
        Role::Arm,
        Role::Loop,
        Role::Join,
        Role::Fused,
        Role::Unreachable,
    ] {
        if pictures
            .iter()
            .flat_map(|picture| &picture.nodes)
            .any(|node| node.role == role)
        {
            let (word, meaning, colour) = role.look();
            let sample = |y| {
                rectangle(
                    &Frame {
                        x: MARGIN,
                        y,
                        width: 20,
                        height: 13,
                    },
                    colour,
                    FORWARD,
                )
            };
            explain(&sample, &format!("{word}: {meaning}"));
        }
    }
    if pictures
        .iter()
        .flat_map(|picture| &picture.arrows)
        .any(|arrow| arrow.back)
    {
        explain(
            &|y| line(&format!("M{MARGIN} {}h20", y + 7), true),
            "goes back to an earlier block",
        );
    }
    (width, y)
}

fn draw_node(node: &Node, frame: &Frame) -> String {
    let header = Frame {
        height: LINE_HEIGHT + PADDING / 2,
        ..*frame
    };
    let x = frame.x + PADDING;
    let mut parts = vec![
        rectangle(frame, "white", FORWARD),
        rectangle(&header, node.role.look().2, FORWARD),
        text(
            x,
            frame.y + LINE_HEIGHT - 1,
            r#" font-weight="bold""#,
            &node.title,
        ),
    ];
    parts.extend(
        (2..)
            .zip(&node.lines)
            .map(|(row, line)| text(x, frame.y + row * LINE_HEIGHT + 6, "", line)),
    );
    parts.join("\n")
}

fn draw_arrow(arrow: &Arrow, route: &Route) -> String {
    let mut path = format!("M{} {}", route.points[0].0, route.points[0].1);
    for (&(x0, y0), &(x, y)) in route.points.iter().zip(&route.points[1..]) {
        let middle = if y == y0 { y + PADDING } else { (y0 + y) / 2 };
        path += &if x == x0 {
            format!("V{y}")
        } else {
            format!("C{x0} {middle} {x} {middle} {x} {y}")
        };
    }
    let line = line(&path, arrow.back);
    if arrow.label.is_empty() {
        return line;
    }
    let ((x, y), width) = (route.label, text_width(&arrow.label));
    let backdrop = Frame {
        x: x - width / 2,
        y: y - LINE_HEIGHT / 2,
        width,
        height: LINE_HEIGHT,
    };
    let label = text(
        x,
        y + 4,
        r##" text-anchor="middle" fill="#bf360c""##,
        &arrow.label,
    );
    [line, rectangle(&backdrop, "white", "none"), label].join("\n")
}

fn line(path: &str, back: bool) -> String {
    let (colour, dashes, head) = if back {
        (BACK, "5 3", "back")
    } else {
        (FORWARD, "none", "forward")
    };
    format!(
        r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.4" stroke-dasharray="{dashes}" marker-end="url(#{head})"/>"#
    )
}

fn rectangle(
    Frame {
        x,
        y,
        width,
        height,
    }: &Frame,
    fill: &str,
    stroke: &str,
) -> String {
    format!(
        r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="3" fill="{fill}" stroke="{stroke}"/>"#
    )
}

fn text(x: i64, y: i64, attributes: &str, content: &str) -> String {
    let content = content
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!(r#"<text x="{x}" y="{y}" xml:space="preserve"{attributes}>{content}</text>"#)
}
