//! Puts measured tables into a Markdown page.

use std::path::Path;

/// Replaces what stands between `<!-- section -->` and `<!-- /section -->` in the file.
pub fn replace_section(page: &Path, section: &str, text: &str) -> Result<(), String> {
    let name = page.display();
    let old =
        std::fs::read_to_string(page).map_err(|error| format!("cannot read {name}: {error}"))?;
    let (start, end) = (
        format!("<!-- {section} -->"),
        format!("<!-- /{section} -->"),
    );
    let missing = |mark: &str| format!("{name} has no {mark}");
    let (before, rest) = old.split_once(&start).ok_or_else(|| missing(&start))?;
    let (_, after) = rest.split_once(&end).ok_or_else(|| missing(&end))?;
    write(
        page,
        &format!("{before}{start}\n\n{}\n\n{end}{after}", text.trim()),
    )
}

/// Replaces a file whole, or not at all.
pub fn write(path: &Path, text: &str) -> Result<(), String> {
    let draft = path.with_extension("draft");
    std::fs::write(&draft, text)
        .and_then(|()| std::fs::rename(&draft, path))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
}
