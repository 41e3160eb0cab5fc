//! The page of `show --format html`.

use crate::support::{Lab, Ran};

const EXPERIMENT: &str = r#"
title = "</title><script>document.title = 'broken'</script>"
description = "<img src=x onerror=alert(1)>"
channel.awgn.kind = "awgn"
decoder.sc.kind = "sc"
decoder.scl = { kind = "scl", list = [2, 4] }
code.a = { n = 64, k = 32, construction = "5g", label = "\"><b>A</b> & co" }
code.b = { n = 64, k = 24, construction = "5g" }
simulate = [{ code = ["a", "b"], decoder = ["sc", "scl"], channel = "awgn", ebn0_db = [1, 3] }]
claim = [{ name = "<i>low</i>", of = { value = "fer" }, published = 0.9, relation = "at-most" }]
plot = [{ name = "fer" }, { name = "frozen", kind = "frozen-chart" }]
"#;

/// Points and clicks where the browser has laid things out, and writes down what it then shows.
const VISITOR: &str = r#"<script>
const act = (element, type) => {
  element.scrollIntoView({ block: "center" });
  const box = element.getBoundingClientRect();
  const at = { clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true };
  document.elementFromPoint(at.clientX, at.clientY).dispatchEvent(new PointerEvent(type, at));
};
const shown = () => [...document.querySelectorAll("[data-entries]")].filter((curve) => curve.getBoundingClientRect().width > 0).length;
const seen = { curves: [shown()], title: document.title, injected: document.querySelectorAll("svg b, td i, p img").length };
act([...document.querySelectorAll(".point")].at(-1), "pointermove");
seen.tip = document.getElementById("tip").innerText;
act(document.querySelector("h1"), "pointermove");
seen.tip_stays = document.getElementById("tip").checkVisibility();
for (const label of ["b", "sc", "b", "sc"]) {
  act(document.querySelector(`.entry[aria-label="${label}"]`), "click");
  seen.curves.push(shown());
}
addEventListener("load", () => {
  seen.picture = document.querySelector("figure img").naturalWidth;
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "SEEN";
});
</script>"#;

fn page(lab: &Lab) -> String {
    lab.ok("run x.toml");
    lab.ok("show x.toml --format html").out
}

#[test]
fn the_page_stands_alone_and_text_stays_text() {
    let lab = Lab::new(EXPERIMENT);
    let page = page(&lab);
    assert_eq!(page.matches("<script").count(), 1);
    for text in ["<b>A", "<i>", "src=x onerror=alert(1)>", "href", "src=\"http", "url("] {
        assert!(!page.contains(text), "{text}");
    }
    assert!(
        ["&lt;i&gt;low", "reproduced", "frame errors in"].iter().all(|text| page.contains(text))
    );
    lab.run("show results/x/points.parquet --format html").expect(0, &["<td>awgn</td>"]);
}

#[test]
#[ignore = "needs Chromium; `just test-browser` runs it"]
fn markers_show_their_numbers_and_the_legend_hides_curves() {
    let lab = Lab::new(EXPERIMENT);
    lab.write("page.html", page(&lab).replace("</body>", &format!("{VISITOR}</body>")));
    let mut browser = lab.program("chromium");
    // Its sandbox does not start in a container, and no name may be looked up.
    browser.args(["--headless", "--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    browser.args(["--disable-background-networking", "--disable-gpu", "--window-size=1200,900"]);
    browser.arg(format!("--user-data-dir={}", lab.path("browser").display()));
    let out = Ran::of(browser.arg("--dump-dom").arg(lab.path("page.html"))).expect(0, &[]).out;
    let seen = out.split("SEEN").nth(1).unwrap().replace("&lt;", "<").replace("&gt;", ">");
    let seen: serde_json::Value = serde_json::from_str(&seen).expect(&out);
    assert_eq!(seen["curves"], serde_json::json!([6, 3, 2, 4, 6]));
    assert_eq!(seen["title"], "</title><script>document.title = 'broken'</script>");
    assert!(
        seen["injected"] == 0 && seen["tip_stays"] == false && seen["picture"] == 1600,
        "{seen}"
    );
    let point = lab.rows("results/x", "points").pop().unwrap();
    let counts = format!("{} frame errors in {} frames", point["frame_errors"], point["frames"]);
    let tip = seen["tip"].as_str().unwrap();
    assert!(
        ["b, scl, L = 4", "Eb/N0 (dB): 3", &counts].iter().all(|text| tip.contains(text)),
        "{tip}"
    );
}
