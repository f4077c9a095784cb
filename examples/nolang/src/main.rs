//! Runs a compiled NoLang program, and calls its functions with arguments.

mod calendar {
    vmir_runtime::include_codecs!("calendar");
}

fn main() -> Result<(), vmir_runtime::nolang::Error> {
    println!("the entry code gives {}", calendar::run()?);
    for year in [1900, 2000, 2024] {
        let days = calendar::function_1(year, 2)?.as_i64().unwrap_or_default();
        println!("February {year} has {days} days");
    }
    if let Err(error) = calendar::function_1(2024, 13) {
        println!("month 13 is {}: {error}", error.code());
    }
    Ok(())
}
