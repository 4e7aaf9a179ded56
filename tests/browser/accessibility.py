from axe_playwright_python.sync_playwright import Axe

# Each of axe's rules has one impact. Those of less impact are not run, since what they find would not be reported.
FIND_SERIOUS = """async (part) => {
  const lesser = axe._audit.rules.filter((rule) => ["minor", "moderate"].includes(rule.impact));
  const rules = Object.fromEntries(lesser.map((rule) => [rule.id, { enabled: false }]));
  const { violations } = await axe.run(part ?? document, { rules, resultTypes: ["violations"] });
  return violations.flatMap((found) => found.nodes.slice(0, 3).map((node) => [found.id, node.html.slice(0, 200)]));
}"""


def serious_findings(page, part=None):
    """The rule and the element of each serious or critical finding, in the page or in the part with this selector."""
    page.evaluate(Axe().axe_script)
    return page.evaluate(FIND_SERIOUS, part)
