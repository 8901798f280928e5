"""Writes the made-up export `access.csv`, with `people.csv` and `roles.csv`, beside this file.

Its true roles follow from each person's department, site and grade. Its mistakes are the usual:
grants that are missing, grants that nobody remembers, and people who kept their old team's role.
"""

import csv
import random
from pathlib import Path

N_ACCOUNTS = 360
N_MOVERS, N_UNLISTED = 5, 4
MISSING_SHARE_OF_GRANTS, SHARE_OF_ACCOUNTS_WITH_STRAY = 0.02, 0.2
LEAST_MANAGER_GRADE, TOP_GRADE = 7, 8

EVERYONE = "mail:use calendar:use chat:use wiki:read intranet:read timesheet:submit"
DEPARTMENTS = {
    "Engineering": "git:read git:push ci:run tickets:edit registry:pull staging:deploy wiki:edit",
    "Sales": "crm:read crm:edit quotes:create pricelist:read webinar:host contracts:read",
    "Support": "helpdesk:answer helpdesk:close crm:read phone:queue remote:assist faq:edit",
    "Finance": "ledger:read ledger:post invoices:approve bank:view tax:file budget:edit",
    "Operations": "servers:login servers:sudo backups:restore alerts:ack dns:edit vpn:admin",
    "People": "hr:read hr:edit payroll:run recruiting:use training:assign",
}
# How likely each department and each site is, in the order above and below.
DEPARTMENT_WEIGHTS, SITE_WEIGHTS = (30, 22, 18, 12, 10, 8), (3, 2, 1)
SITES = {
    "Olomouc": "",
    "Lisbon": "door:lisbon printer:lisbon desk:book canteen:pay",
    "Remote": "vpn:connect equipment:order homeoffice:claim",
}
MANAGERS = "leave:approve expenses:approve reviews:write headcount:view"
SALES_MANAGERS = "discounts:approve forecast:edit contracts:sign commission:view"
PROJECT = "atlas:read atlas:edit atlas:chat atlas:files"
PROJECT_SHARE = 0.12
RARE = "bank:pay legacy:login ftp:upload audit:export db:admin lab:door archive:delete sms:send"


def write(name: str, lines: list[tuple[object, ...]]) -> None:
    with Path(__file__).with_name(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)


def main() -> None:
    rng = random.Random(0)
    movers = rng.sample(range(N_ACCOUNTS), N_MOVERS)
    unlisted = rng.sample(sorted(set(range(N_ACCOUNTS)) - set(movers)), N_UNLISTED)
    strays = " ".join([RARE, *DEPARTMENTS.values()]).split()
    grants: list[tuple[object, ...]] = [("account", "entitlement")]
    people: list[tuple[object, ...]] = [("account", "department", "site", "grade")]
    for number in range(N_ACCOUNTS):
        (department,) = rng.choices(list(DEPARTMENTS), DEPARTMENT_WEIGHTS)
        (site,), grade = rng.choices(list(SITES), SITE_WEIGHTS), rng.randint(1, TOP_GRADE)
        roles = [EVERYONE, DEPARTMENTS[department], SITES[site]]
        if grade >= LEAST_MANAGER_GRADE:
            roles += [MANAGERS, SALES_MANAGERS] if department == "Sales" else [MANAGERS]
        if rng.random() < PROJECT_SHARE:
            roles.append(PROJECT)
        if number in movers:
            roles.append(DEPARTMENTS[rng.choice(sorted(set(DEPARTMENTS) - {department}))])
        held = {each for each in " ".join(roles).split() if rng.random() > MISSING_SHARE_OF_GRANTS}
        if rng.random() < SHARE_OF_ACCOUNTS_WITH_STRAY:
            held.add(rng.choice(strays))
        account = f"u{number:03}"
        grants += [(account, entitlement) for entitlement in sorted(held)]
        if number not in unlisted:
            people.append((account, department, site, grade))
    write("access.csv", grants)
    write("people.csv", people)
    known = {"Staff": EVERYONE, "Sales": DEPARTMENTS["Sales"]}
    pairs = [(role, each) for role, held in known.items() for each in held.split()]
    write("roles.csv", [("role", "entitlement"), *pairs])


if __name__ == "__main__":
    main()
