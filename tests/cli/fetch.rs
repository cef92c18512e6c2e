//! `reprise data fetch`, against a server on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::channel;

use crate::harness::{Project, Run};

const MANIFEST: &str = "format: 1\ntitle: t\nsteps:
  rate: {data: {file: rate.csv, columns: [RATE], fetch: {fred: RATE}}}
  mean: {moments: {of: rate, mean: mean(RATE)}}
table: {from: mean}\npublished: {value: {mean: '2'}}";
const GOOD: &str = "observation_date,RATE\n2020-01-01,1\n2020-02-01,2\n2020-03-01,3\n";
const FILE: &str = "data/downloads/rate.csv";
/// The server takes the request and says nothing.
const SILENCE: &str = "";

fn reply(status: &str, length: usize, body: &str) -> String {
    format!("HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}")
}

fn whole(body: &str) -> String {
    reply("200 OK", body.len(), body)
}

/// Fetches from a server that gives these replies in turn. Also returns its request lines.
fn fetch(project: &Project, replies: Vec<String>, flags: &str) -> (Run, Vec<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let (sender, requests) = channel();
    std::thread::spawn(move || {
        for (reply, stream) in replies.into_iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            sender.send(head[0].clone()).unwrap();
            stream.write_all(reply.as_bytes()).unwrap();
            if reply == SILENCE {
                stream.read_to_end(&mut Vec::new()).ok();
            }
        }
    });
    let mut command = project.command(&format!("data fetch --mirror http://{address}{flags}"));
    (Run::of(command.env("NO_PROXY", "127.0.0.1")), requests.try_iter().collect())
}

#[test]
fn a_download_is_retried_recorded_and_used() {
    let project = Project::new(&[("experiments/t.yaml", MANIFEST)]);
    let report = project.run("run experiments").succeeds().stdout;
    assert!(report.contains("Run `reprise data fetch`, then add `--data data/downloads`"));

    let (run, requests) = fetch(&project, vec![reply("503 Busy", 0, ""), whole(GOOD)], "");
    let checksum = run.succeeds().stdout[..64].to_owned();
    assert_eq!(requests, ["GET /graph/fredgraph.csv?id=RATE HTTP/1.1"; 2]);
    assert_eq!(project.read(FILE), GOOD);
    let record: serde_json::Value =
        serde_json::from_str(&project.read("data/downloads/fetched.json")).unwrap();
    assert_eq!(record["rate.csv"]["sha256"], checksum);
    assert!(record["rate.csv"]["fetched"].as_str().unwrap().parse::<chrono::NaiveDate>().is_ok());
    project.run("run experiments --data data/downloads").fails(0, &["1 exact"]);
}

#[test]
fn a_bad_download_never_replaces_a_good_file() {
    let unmeasured = |body: &str| format!("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{body}");
    for (answer, attempts, flags, phrase) in [
        (reply("404 Not Found", 0, ""), 1, "", "404"),
        (reply("500 Oops", 0, ""), 2, "", "attempt 2"),
        (reply("200 OK", 999, GOOD), 2, "", "cannot get"),
        (SILENCE.into(), 2, " --timeout 1", "timeout"),
        (whole("<html>Try again later</html>\n"), 1, "", "web page"),
        (whole(&GOOD.replace("RATE", "OTHER")), 1, "", "no column `RATE`"),
        (whole("observation_date,RATE\n2020-01-01,\n2020-04-01,.\n"), 1, "", "no values"),
        (whole("observation_date,RATE\n2020-04-01,4\n"), 1, "", "the copy in hand has 3"),
        (
            "HTTP/1.1 429 Wait\r\nRetry-After: 9000\r\nContent-Length: 0\r\n\r\n".into(),
            1,
            "",
            "a wait of 9000 s",
        ),
        (unmeasured(GOOD.trim_end()), 1, "", "middle of a line"),
        (unmeasured(&GOOD.replace("2020-03-01,3\n", "")), 1, "", "the copy in hand"),
    ] {
        let project = Project::new(&[("experiments/t.yaml", MANIFEST), (FILE, GOOD)]);
        let (run, requests) = fetch(&project, vec![answer; 3], &format!(" --retries 1{flags}"));
        run.fails(1, &["rate.csv is unchanged", phrase]);
        assert_eq!(requests.len(), attempts, "{phrase}");
        assert_eq!(project.read(FILE), GOOD);
        assert!(!project.path("data/downloads/fetched.json").exists());
    }
}

#[test]
fn a_vintage_is_pinned_and_a_later_change_is_told() {
    let project = Project::new(&[(
        "experiments/t.yaml",
        &MANIFEST.replace("fred: RATE", "fred: RATE, vintage: 2020-04-15"),
    )]);
    let (run, requests) =
        fetch(&project, vec![whole(GOOD.replace("RATE", "RATE_20200415").trim_end())], "");
    run.succeeds();
    assert_eq!(requests, ["GET /graph/alfredgraph.csv?id=RATE&vintage_date=2020-04-15 HTTP/1.1"]);
    project.edit(FILE, ",3", ",3.01");
    project
        .run("run experiments --data data/downloads")
        .fails(0, &["has changed since it was fetched"]);
    fetch(&project, vec![whole(GOOD)], "").0.fails(0, &["has changed since it was fetched"]);
    Run::of(project.command("data fetch --dry-run").env("SSL_CERT_FILE", FILE))
        .fails(2, &["no certificate"]);
}
