//! Runs test262 tests on the native build, which compiles faster than the wasm one: a request on
//! each line of input, and its result as a line of output.

use cloche::{Platform, run_test262};
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

fn now() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |time| time.as_secs_f64() * 1000.0)
}

fn main() {
    let suite = PathBuf::from(std::env::args().nth(1).expect("the suite's folder is the argument"));
    for request in std::io::stdin().lines().map_while(Result::ok) {
        let suite = suite.clone();
        let read = Box::new(move |path: &str| std::fs::read_to_string(suite.join(path)).ok());
        println!("{}", run_test262(&request, Platform { read, now }).replace(['\n', '\r'], "\t"));
    }
}
