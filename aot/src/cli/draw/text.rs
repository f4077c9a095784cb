//! Pictures as the source of other drawing tools.

use super::Picture;

pub fn dot(pictures: &[Picture]) -> String {
    let escape = |text: &str| {
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    let mut lines = vec![
        "digraph program {".to_owned(),
        "  node [shape=box, style=filled, fontname=monospace];".to_owned(),
        "  edge [fontname=monospace];".to_owned(),
    ];
    for (id, picture) in pictures.iter().enumerate() {
        lines.push(format!(
            "  subgraph cluster_{id} {{\n    label=\"{}\";",
            escape(&picture.name)
        ));
        for (index, node) in picture.nodes.iter().enumerate() {
            let text: String = [&node.title]
                .into_iter()
                .chain(&node.lines)
                .map(|line| escape(line) + "\\l")
                .collect();
            lines.push(format!(
                "    p{id}n{index} [label=\"{text}\", fillcolor=\"{}\"];",
                node.role.look().2
            ));
        }
        for arrow in &picture.arrows {
            let style = if arrow.back { ", style=dashed" } else { "" };
            let label = escape(&arrow.label);
            lines.push(format!(
                "    p{id}n{} -> p{id}n{} [label=\"{label}\"{style}];",
                arrow.from, arrow.to
            ));
        }
        lines.push("  }".to_owned());
    }
    lines.join("\n") + "\n}\n"
}

pub fn mermaid(pictures: &[Picture]) -> String {
    let mut lines = vec!["flowchart TD".to_owned()];
    for (id, picture) in pictures.iter().enumerate() {
        lines.push(format!(
            "  subgraph p{id} [\"{} \"]",
            entities(&picture.name)
        ));
        for (index, node) in picture.nodes.iter().enumerate() {
            let text: String = node
                .lines
                .iter()
                .map(|line| format!("<br>{}", entities(line)))
                .collect();
            lines.push(format!(
                "    p{id}n{index}[\"<b>{}</b>{text}\"]",
                node.title
            ));
            lines.push(format!(
                "    style p{id}n{index} fill:{},color:#000,text-align:left",
                node.role.look().2
            ));
        }
        for arrow in &picture.arrows {
            let line = if arrow.back { "-.->" } else { "-->" };
            let label = if arrow.label.trim().is_empty() {
                String::new()
            } else {
                format!("|\"{}\"|", entities(&arrow.label))
            };
            lines.push(format!(
                "    p{id}n{} {line}{label} p{id}n{}",
                arrow.from, arrow.to
            ));
        }
        lines.push("  end".to_owned());
    }
    lines.join("\n") + "\n"
}

/// Mermaid reads labels as HTML and as Markdown, so all punctuation that either might act on is spelt as a number.
fn entities(text: &str) -> String {
    let spell = |character: char| {
        if character.is_ascii_punctuation() && !"(),=/".contains(character) {
            format!("#{};", u32::from(character))
        } else {
            character.to_string()
        }
    };
    text.chars().map(spell).collect()
}
