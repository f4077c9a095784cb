//! Runs a compiled Funk program that asks its host for four temperatures and returns their mean.

use std::io::{self, Write};
use vmir_runtime::funk::{Error, Host, Limits, Value};

mod thermostat {
    vmir_runtime::include_codecs!("thermostat");
}

struct Sensors(&'static [f64]);

impl Host for Sensors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        io::stdout().write_all(bytes)
    }

    fn effect(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        let ("temperature", &[Value::Int(room)]) = (name, arguments) else {
            return Err("unknown effect".to_owned());
        };
        let reading = usize::try_from(room).ok().and_then(|room| self.0.get(room));
        reading
            .map(|&degrees| Value::Float(degrees))
            .ok_or_else(|| format!("room {room} has no sensor"))
    }
}

fn main() -> Result<(), Error> {
    let finished = thermostat::run(
        &mut Sensors(&[19.5, 21.0, 18.0, 22.5]),
        Limits::new().fuel(1000),
    )?;
    println!("mean: {} (in {} steps)", finished.value, finished.steps);
    if let Err(error) = thermostat::run(&mut Sensors(&[19.5]), Limits::new()) {
        println!("with one sensor: {}: {error}", error.code());
    }
    Ok(())
}
