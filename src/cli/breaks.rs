//! `reprise breaks`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{data_file, print, say};
use crate::data::options::ReadOptions;
use crate::error::{Place, Result};
use crate::regress::bai_perron::{
    BaiPerron, DEFAULT_LEVEL, DEFAULT_MAX_BREAKS, Settings, bai_perron,
};
use crate::regress::covariance::Estimator;
use crate::regress::dating::Dating;
use crate::regress::limit::Test;
use crate::regress::qlr::{Qlr, qlr};
use crate::regress::regimes::{DEFAULT_TRIM, Regression};
use crate::regress::sample::{CONSTANT, Regressor, Sample};
use crate::regress::stars;
use crate::report::text::{fixed, pipe_table, significant};

#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV file or a workbook.
    file: PathBuf,
    /// The dependent variable.
    #[arg(long, value_name = "COL")]
    y: String,
    /// Regressors beside the constant.
    #[arg(long, value_name = "COL", num_args = 1..)]
    x: Vec<String>,
    /// Regressors whose coefficients do not break; `const` is the constant.
    #[arg(long, value_name = "COL", num_args = 1..)]
    fixed: Vec<String>,
    /// Leave out the constant.
    #[arg(long)]
    no_constant: bool,
    /// The shortest regime, as a share of the sample.
    #[arg(long, default_value_t = DEFAULT_TRIM)]
    trim: f64,
    /// The most breaks to look for.
    #[arg(long, default_value_t = DEFAULT_MAX_BREAKS)]
    max_breaks: usize,
    /// The significance level of the tests that choose the breaks, and of the intervals.
    #[arg(long, default_value_t = DEFAULT_LEVEL)]
    level: f64,
    #[arg(long, value_enum, default_value = "classical")]
    errors: Estimator,
    /// For newey-west errors [default: 4(n/100)^(2/9)].
    #[arg(long)]
    lags: Option<usize>,
    /// Only date the breaks. This skips the simulation of critical values, which takes most of the time.
    #[arg(long, conflicts_with_all = ["level", "errors", "lags"])]
    no_tests: bool,
    /// Print JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

struct Findings {
    sample: Sample,
    dating: Dating,
    tests: Option<(Qlr, BaiPerron)>,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let findings =
        Findings::of(arguments).map_err(|error| error.at(Place::file(&arguments.file)))?;
    for remark in findings.sample.loss().iter().chain(&findings.dating.remark) {
        say(format_args!("note: {remark}"));
    }
    print(if arguments.json {
        format!("{:#}\n", findings.json())
    } else {
        findings.text(arguments.level)
    })
}

impl Findings {
    fn of(arguments: &Arguments) -> Result<Self> {
        let &Arguments { trim, max_breaks, level, .. } = arguments;
        let is_new = |name: &&String| *name != CONSTANT && !arguments.x.contains(name);
        let regressors = arguments.x.iter().chain(arguments.fixed.iter().filter(is_new));
        let names: Vec<String> = [&arguments.y].into_iter().chain(regressors).cloned().collect();
        let frame = data_file::read(&arguments.file, &names, &arguments.reading)?.frame;
        let regressor = |name: &String| {
            Ok(Regressor { name: name.clone(), values: frame.numbers(name)?.into() })
        };
        let x = names[1..].iter().map(regressor).collect::<Result<_>>()?;
        let sample = Sample::new(&frame, &frame.numbers(&arguments.y)?, x, !arguments.no_constant)?;
        let regression =
            Regression::new(&sample, &arguments.fixed, arguments.errors, arguments.lags)?;
        if arguments.no_tests {
            let dating = Dating::of(&regression, trim, max_breaks)?;
            return Ok(Self { sample, dating, tests: None });
        }
        let (single, several) = rayon::join(
            || qlr(&regression, trim, &[]),
            || bai_perron(&regression, &Settings { trim, max_breaks, level }),
        );
        let (single, (dating, several)) = (single?, several?);
        Ok(Self { sample, dating, tests: Some((single, several)) })
    }

    /// As `reprise data show` counts rows, including those with missing values.
    fn rows(&self, breaks: &[usize]) -> Vec<usize> {
        breaks.iter().map(|&count| self.sample.rows[count - 1] + 1).collect()
    }

    fn json(&self) -> Value {
        let sample = &self.sample;
        let partitions =
            self.dating.partitions.iter().zip(&self.dating.bic).map(|(partition, bic)| {
                let dates: Vec<String> =
                    partition.breaks.iter().map(|&at| sample.label(at)).collect();
                let breaks = self.rows(&partition.breaks);
                json!({"breaks": breaks, "dates": dates, "rss": partition.rss, "bic": bic})
            });
        let partitions: Vec<Value> = partitions.collect();
        let Some((single, several)) = &self.tests else {
            return json!({"observations": sample.y.len(), "partitions": partitions});
        };
        let mut qlr = json!(single.test);
        qlr["break"] = self.rows(&[single.peak])[0].into();
        json!({
            "observations": sample.y.len(),
            "partitions": partitions,
            "qlr": qlr,
            "sup_f": several.sup_f,
            "udmax": several.udmax,
            "wdmax": several.wdmax,
            "sequential": several.sequential,
            "chosen": {"tests": several.by_tests, "bic": self.dating.by_bic(), "lwz": self.dating.by_lwz()},
            "intervals": several.intervals.iter().map(|ends| self.rows(ends)).collect::<Vec<_>>(),
        })
    }

    fn text(&self, level: f64) -> String {
        let sample = &self.sample;
        let partitions =
            self.dating.partitions.iter().zip(&self.dating.bic).map(|(partition, bic)| {
                let rows: Vec<_> =
                    self.rows(&partition.breaks).iter().map(usize::to_string).collect();
                let (count, dates) = (rows.len().to_string(), sample.labels(&partition.breaks));
                vec![count, rows.join(", "), dates, significant(partition.rss, 6), fixed(*bic, 2)]
            });
        let dated = format!(
            "{} observations. A break is the last period of the old regime.\n\n{}",
            sample.y.len(),
            pipe_table(
                &["breaks", "rows", "dates", "RSS", "BIC"],
                &partitions.collect::<Vec<_>>(),
                3
            ),
        );
        let Some((single, several)) = &self.tests else { return dated };
        let mut tests: Vec<(String, &Test)> =
            vec![(format!("QLR, at {}", sample.label(single.peak)), &single.test)];
        tests.extend((1..).map(|k| format!("supF({k})")).zip(&several.sup_f));
        tests.extend([("UDmax".into(), &several.udmax), ("WDmax".into(), &several.wdmax)]);
        tests.extend((1..).map(|k| format!("supF({} given {k})", k + 1)).zip(&several.sequential));
        let tests = tests.into_iter().map(|(name, test)| {
            let statistic = format!("{}{:3}", fixed(test.statistic, 3), stars(test.p_value));
            let critical = test.critical_values.map(|value| fixed(value, 2));
            [name, statistic, significant(test.p_value, 2)].into_iter().chain(critical).collect()
        });
        let chosen = self.dating.partitions[several.by_tests].breaks.iter().zip(&several.intervals);
        let percent = |share: f64| significant(100.0 * share, 4);
        let intervals = chosen.map(|(&at, &[first, last])| {
            let [at, first, last] = [at, first, last].map(|count| sample.label(count));
            format!("  after {at}, {}% interval {first} to {last}\n", percent(1.0 - level))
        });
        format!(
            "{dated}\n{}\nBreaks chosen by BIC: {}\nBreaks chosen by the tests at {}%: {}\n{}",
            pipe_table(
                &["test", "statistic", "p", "10%", "5%", "1%"],
                &tests.collect::<Vec<_>>(),
                1
            ),
            self.dating.by_bic(),
            percent(level),
            several.by_tests,
            intervals.collect::<String>(),
        )
    }
}
