"""Which part of the guide explains each page of the product. A part is `page#anchor`, as in a link of docs/ru."""

from guide.pages import FIRST_PAGE

#: Each name also stands for the longer ones that begin with it and a hyphen. The longest that fits wins.
_ROUTES = {
    FIRST_PAGE: "guide",
    "basics#вход": "login logout password code set_language",
    "basics#рабочий-стол": "desk",
    "basics#поиск-и-списки": "search calculations",
    "basics#вернуться-к-незаконченному": "unfinished",
    "basics#страхователи": "policyholder policyholders okved",
    "basics#фоновые-задания": "job jobs",
    "basics#доступ-для-программ": "token tokens",
    "approval": "calculation",
    "tariffs#рассчитать-котировку": "quote",
    "tariffs#сравнить-варианты": "tariff-variants",
    "tariffs#выпустить-предложение": "tariff-offer",
    "tariffs#записать-ответ-клиента": "tariff-quote tariff-quotes",
    "tariffs#опыт-клиента": "tariff-client-record",
    "contracts#заключить-договор": "tariff-bind",
    "contracts": "tariff-contract tariff-contracts",
    "contracts#учесть-оплату": """
        tariff-receipt tariff-receipts tariff-contract-plan tariff-contract-receipt tariff-contract-refund""",
    "contracts#документы-и-файлы": "tariff-attachment tariff-contract-schedule",
    "contracts#аннулировать-договор": "tariff-annulments tariff-contract-annul",
    "contracts#загрузить-договоры": "tariff-contract-confirm tariff-contracts-confirm",
    "renewals": "tariff-renewal tariff-renewals tariff-contract-renew",
    "claims#от-уведомления-до-выплаты": "tariff-claim tariff-claims",
    "claims#отказать-в-выплате": "tariff-claim-decline",
    "claims#особые-случаи": "tariff-claim-recovery tariff-claim-reopen tariff-claim-reversal",
    "portfolio": "tariff-portfolio",
    "books": "tariff-book tariff-books tariff-version",
    "books#создать-руководство": "tariff-book-new tariff-risk tariff-factor",
    "books#оценить-влияние": "tariff-impact",
    "actuarial#заполнить-таблицу": "tariff-study-table",
    "actuarial#пересмотреть-тарифы-по-убыткам": "tariff-experience",
    "actuarial#проверить-коэффициенты": "tariff-factor-study",
    "discounts#заполнить-реестр": "report reports case cases",
    "discounts#задать-отраслевые-значения": "industry",
    "discounts#запустить-годовой-расчёт": "run runs",
    "discounts#разобрать-строки": "run-review run-result run-recalculate",
    "employers#рассчитать-работодателя": "assessment figure-rows decisions",
    "employers#ответить-на-заявление": "application applications run-not-applied",
    "employers#исключить-случай": "case-leave-out exclusions",
    "notices#разослать-уведомления": "notice notices run-send",
    "notices#записать-решение-суда": "notice-ruling",
    "annuities#оформить-соглашение": """
        annuity-agreement annuity-agreements annuity-new annuity-edit annuity-compare annuity-choose""",
    "annuities#изменить-получателя": "annuity-payee annuity-payees annuity-hold annuity-death",
    "annuities#выплатить-остаток": "annuity-remainder",
    "annuities#листы-и-выписки": "annuity-statement annuity-statements annuity-payment",
    "annuity-payments#оплатить-по-реестру": "annuity-due annuity-fix annuity-bank",
    "annuity-payments#исправить-ошибку": "annuity-register annuity-reverse annuity-send-back",
    "annuity-rates#обновить-ставки": "annuity-rates annuity-series annuity-waiting",
    "annuity-rates#исправить-прошлую-ставку": "annuity-rate-correct annuity-difference annuity-differences",
    "imports": "import imports",
    "audit#проверить-лист": "verify",
    "audit#читать-журнал": "journal",
    "administration#начать-работу": "about-demo",
    "administration#сотрудники": "people person deputy",
    "administration#лимиты": "tariff-limit tariff-limits tariff-payout-limit tariff-payout-limits",
    "administration#ключ-подписи": "signing",
    "administration#сервер": "upkeep health",
    "administration#справочники": "admin",
}
#: The calculator and a calculation's page serve every kind of sheet, so there the kind decides.
_KINDS = {
    "tariffs#рассчитать-котировку": "quote",
    "tariffs#выпустить-предложение": "offer",
    "contracts#изменить-договор": "endorsement",
    "contracts#прекратить-договор": "termination",
    "contracts#документы-и-файлы": "cover_schedule",
    "claims#от-уведомления-до-выплаты": "indemnity claim_act",
    "claims#отказать-в-выплате": "claim_refusal",
    "portfolio#годовой-отчёт": "portfolio_report",
    "books#утвердить-версию": "justification",
    "actuarial#выбрать-расчёт": "tariff pooled_tariff trend development credibility",
    "discounts#утвердить-годовой-расчёт": "run_summary",
    "employers#посчитать-без-реестра": "discount",
    "employers#исключить-случай": "case_exclusion",
    "notices#разослать-уведомления": "decision refusal",
    "notices#записать-решение-суда": "court_ruling",
    "annuities#посчитать-без-соглашения": "annuity",
    "annuities#оформить-соглашение": "annuity_comparison annuity_agreement",
    "annuities#изменить-получателя": "annuity_payee",
    "annuities#выплатить-остаток": "annuity_remainder",
    "annuities#листы-и-выписки": "annuity_payment annuity_statement",
    "annuity-payments#оплатить-по-реестру": "annuity_register",
}
#: For a calculation of any kind while it awaits approval.
APPROVING = "approval#утвердить-или-вернуть"

BY_ROUTE = {name: part for part, names in _ROUTES.items() for name in names.split()}
BY_KIND = {code: part for part, codes in _KINDS.items() for code in codes.split()}


def part_for(route: str) -> str | None:
    while route and route not in BY_ROUTE:
        route = route.rpartition("-")[0]
    return BY_ROUTE.get(route)
