//! Reads JSON Lines from a socket with tokio, on one thread: `cargo run -p streams --bin socket`.
//! The other end is a task of this program, on a loopback port that the system picks.

use std::io;
use std::net::Ipv4Addr;
use streams::{Reading, sample};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use vmir_runtime::{Error, json};

async fn receive(
    mut socket: TcpStream,
    mut handle: impl FnMut(Result<Reading, Error>),
) -> io::Result<()> {
    let mut decoder = json::lines_decoder::<Reading>();
    let mut chunk = [0; 4096];
    while !decoder.is_ended() {
        match socket.read(&mut chunk).await? {
            0 => decoder.finish(),
            length => decoder.feed(&chunk[..length]),
        }
        decoder.records().for_each(&mut handle);
    }
    Ok(())
}

/// Sends three readings and a bad line, in pieces that pay no heed to where lines end.
async fn send(listener: TcpListener) -> io::Result<()> {
    let mut lines = json::LinesWriter::new(Vec::new());
    lines.write(&sample(0))?;
    lines.write(&vmir_runtime::value!({"sensor": 7}))?;
    lines.write(&sample(1))?;
    lines.write(&sample(2))?;
    let (mut socket, _) = listener.accept().await?;
    for piece in lines.into_inner()?.chunks(25) {
        socket.write_all(piece).await?;
        tokio::task::yield_now().await;
    }
    Ok(())
}

fn exchange(handle: impl FnMut(Result<Reading, Error>)) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    runtime.block_on(async {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        let sender = tokio::spawn(send(listener));
        receive(TcpStream::connect(address).await?, handle).await?;
        sender.await?
    })
}

fn main() -> io::Result<()> {
    exchange(|record| match record {
        Ok(reading) => println!("{reading:?}"),
        Err(error) => println!("skipped {error}"),
    })
}

#[test]
fn every_record_arrives_in_order() {
    let mut records = Vec::new();
    exchange(|record| records.push(record.map_err(|error| error.line()))).unwrap();
    assert_eq!(
        records,
        [Ok(sample(0)), Err(Some(2)), Ok(sample(1)), Ok(sample(2))]
    );
}
