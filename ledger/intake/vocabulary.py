"""Other names for fields and their values, in English and Japanese.

A wrong entry here is a silent misread, so a word that can mean two things (principal, type,
status, 元本, 区分, 返済日) is left for a mapping to settle.
"""

from pathlib import Path

from ledger.core.fields import Field
from ledger.events.validity import SIGNED_COLUMNS
from ledger.messages import say
from ledger.readers import Vocabulary, choices_of, key_of

HEADERS = {  # not a message
    "ref": "reference, transaction id, event id, 取引番号, 取引ID, 伝票番号, 参照番号",
    "date": "event date, transaction date, 日付, 取引日, 取引年月日, 発生日",
    "as_of": "date, as of date, reporting date, report date, snapshot date, end of period, "
    "period end, 基準日, 基準年月日, 日付",
    "event": "event type, イベント, イベント種別, 取引種別, 取引区分, 取引種類",
    "instrument": "instrument id, loan id, loan number, loan no, contract id, contract number, "
    "contract no, 貸出番号, 貸付番号, 融資番号, 債権番号, 契約番号, 貸出ID",
    "borrower": "borrower id, customer id, customer number, customer no, obligor, obligor id, "
    "顧客番号, 顧客コード, 顧客ID, 債務者, 債務者番号, 債務者コード, 取引先番号, 取引先コード",
    "amount": "transaction amount, 金額, 取引金額",
    "balance": "outstanding balance, principal balance, outstanding principal, current balance, "
    "loan balance, 残高, 貸出残高, 貸出金残高, 貸付残高, 融資残高, 元本残高, 債権残高",
    "dr_cr": "dr/cr, cr/dr, d/c, dc, debit/credit, debit credit, debit credit indicator, "
    "貸借, 貸借区分",
    "gross": "gross amount, gross carrying amount, balance, amount, 残高, 金額, 帳簿価額",
    "grade": "rating, internal rating, credit rating, risk grade, credit grade, "
    "risk rating, 格付, 格付け, 内部格付, 信用格付, 債務者格付",
    "origination_grade": "origination rating, grade at origination, 当初格付, 実行時格付",
    "external_grade": "external rating, 外部格付",
    "previous_category": "前期末債務者区分, 前期債務者区分",
    "days_past_due": "dpd, days overdue, days in arrears, 延滞日数",
    "months_past_due": "months overdue, months in arrears, 延滞月数",
    "due_since": "past due since, overdue since, oldest unpaid due date, 最古未払期日",
    "overdue": "overdue amount, past due amount, amount past due, 延滞額, 延滞金額",
    "undrawn": "undrawn amount, undisbursed amount, 未実行残高, 未実行額, 未使用枠",
    "limit": "credit limit, facility limit, 極度額, 限度額, 与信限度額",
    "accrued_interest": "interest accrued, 未収利息",
    "unamortised_fee": "unamortized fee, 未償却手数料",
    "fee": "origination fee, 実行手数料",
    "collateral": "collateral value, security value, 担保評価額, 担保価額, 担保額",
    "collateral_type": "担保種類, 担保種別",
    "written_off": "written off to date, cumulative write offs, 償却累計額, 累計償却額",
    "interest_written_off": "未収利息償却累計額",
    "later_fees": "条件変更手数料累計額",
    "sale_proceeds": "売却代金累計額",
    "proceeds": "売却代金, 譲渡代金",
    "draw_by": "引出期限, 実行期限",
    "refinances": "借換元, 借換元番号",
    "recovered": "recovered to date, cumulative recoveries, 償却後回収累計額",
    "written_off_in_period": "当期償却額, 当月償却額",
    "recovered_in_period": "当期償却後回収額, 当月償却後回収額",
    "class": "asset class, 開示区分",
    "segment": "セグメント",
    "kind": "instrument kind, 金融商品種類",
    "currency": "ccy, currency code, 通貨, 通貨コード",
    "start": "start date, origination date, 実行日, 貸出日, 貸付日, 貸出実行日",
    "maturity": "maturity date, final maturity, 満期日, 満期, 最終返済日, 最終期日, 最終返済期日, "
    "final due date, 最終期限, 最終返済期限",
    "first_repayment": "first repayment date, 初回返済日",
    "repayment": "repayment type, repayment method, 返済方法, 返済方式",
    "frequency": "返済間隔, 返済周期",
    "rate": "interest rate, int rate, nominal rate, contract rate, "
    "約定金利, 約定利率, 金利, 利率, 貸出金利",
    "effective_rate": "eir, effective interest rate, 実効金利, 実効利率",
    "balloon": "balloon amount, balloon payment",
    "pd": "probability of default, デフォルト確率, 倒産確率",
    "lgd": "loss given default, デフォルト時損失率",
    "cancellable": "cancelable",
    "region": "地域",
    "industry": "業種",
    "product": "商品, 商品名",
    "stage": "ステージ",
    "reported_stage": "stage, ifrs 9 stage, ifrs stage, ecl stage, impairment stage, ステージ",
    "facility": "極度番号, 融資枠番号",
    "sector": "counterparty sector, institutional sector, 制度部門",
    "term_months": "term in months, 期間月数, 貸出期間月数",
    "remaining_months": "months remaining, months to maturity, 残存月数",
    "reason": "理由",
    "approver": "approved by, 承認者",
    "scenario": "シナリオ",
    "weight": "ウェイト, ウエイト",
}

GUESSES = {  # not a message
    "ref": "id, txn id, entry no, 番号, 連番",
    "date": "value date, posting date, effective date, 起算日, 計上日, 処理日",
    "event": "type, transaction type, action, 種別, 区分",
    "instrument": "id, loan, loan ref, account, account no, account number, account id, acct no, "
    "facility, facility id, facility no, deal id, invoice, invoice no, invoice number, "
    "invoice #, loan #, account #, isin, isin code, "
    "口座番号, 証書番号, 取扱番号, 管理番号, 案件番号, 請求書番号",
    "borrower": "customer, customer name, client, client name, client id, borrower name, "
    "counterparty, debtor, cif, "
    "顧客名, 債務者名, 取引先, 取引先名, 貸出先, 貸出先名, 得意先, CIF番号",
    "balance": "outstanding, amount outstanding, outstanding amount, principal, closing balance, "
    "par value, face value, nominal value, nominal amount, "
    "open amount, open balance, balance due, 売掛金残高, 未回収額, "
    "amount due, exposure, 元本, 元金, 期末残高, 月末残高, 現在残高, 当月末残高, 期末元本, 残元金",
    "grade": "risk class, risk category, internal grade, current rating, current grade, "
    "債務者区分, 自己査定区分, 格付区分, 現在格付",
    "origination_grade": "original rating, original grade, initial rating, initial grade, "
    "当初債務者区分",
    "days_past_due": "days late, arrears days, overdue days, past due days, 遅延日数, 滞留日数",
    "limit": "facility amount, commitment amount, approved limit, 融資枠, 契約極度",
    "undrawn": "available, unused, unutilised, unutilized, headroom, 空き枠, 未使用額",
    "collateral": "security, security amount, 担保, 保全額, 処分可能見込額",
    "class": "portfolio, loan type, product type, 科目, 勘定科目, 貸出科目, 貸出種類",
    "currency": "cur, curr, crcy, document currency, invoice currency, 通貨区分, 取引通貨, 幣種",
    "start": "drawdown date, disbursement date, open date, date opened, invoice date, "
    "契約日, 取組日, 開始日, 請求日",
    "maturity": "final due, end date, expiry, expiry date, due date, net due date, "
    "redemption date, last repayment date, "
    "期日, 期限, 返済期限, 返済期日, 償還日, 支払期日, 入金期日",
    "term_months": "term, loan term, original term, original loan term, tenor, "
    "期間, 貸出期間, 融資期間, 返済期間",
    "remaining_months": "remaining term, residual term, residual maturity, 残存期間",
    "facility": "facility id, facility no, limit id, credit line id",
    "industry": "sector",
    "forborne": "forbearance, restructured, 条件緩和, 貸出条件緩和, 条件緩和区分, 条件緩和有無",
    "watchlist": "watch, 要注視, 要注視先",
    "modified": "modification, 条件変更, 条件変更有無",
    "repayment": "amortisation, amortization, 償還方法, 返済区分",
    "frequency": "payment frequency, repayment frequency, 返済頻度",
    "rate_type": "interest rate type, 金利区分, 金利種別, 固定変動区分",
    "rate": "coupon, interest, annual rate, 年利, 年利率, 適用金利, 適用利率",
}
"""What a header usually means, but not always. These are offered, and never acted on."""

CLUES = {  # not a message
    "instrument": (
        r"amo?u?nt|bal|date|rate|zip|post|残|額|日",
        r"loan|acc(oun)?t|contract|inv|doc|貸|契約|請求",
        r"\b(id|no|nr|num|number|ref|key)\b|#|番号",
    ),
    "balance": (
        r"orig|initial|opening|prev|prior|begin|fund|approv|sanction|paid|pa?y(me?n)?t|\brec|"
        r"\bint\b|interest|fee|limit|rate|term|days|date|year|\bage\b|income|score|zip|ball|"
        r"revol|arrear|over ?due|past|undis|undrawn|\b(id|no|num|number|code)\b|"
        r"当初|前|利|限度|極度|番号",
        r"outst|\bout\b|\bo/?s\b|upb|unpaid|owed|owing|remain|\bopen\b|\bdue\b|残|未回収",
        r"\bbal|saldo|solde|encours|exposure",
        r"princ|prncp|\bcur|元[本金]",
        r"amo?u?nt|\bamt|total|value|額",
    ),
    "maturity": (
        r"next|first|last pay|paid|初回|次回",
        r"matur|満期",
        r"\bdue|\bend\b|expir|final|期[日限]",
    ),
    "start": (
        r"last|next|birth|report|pay|最終|生年",
        r"disburs|drawdown|実行",
        r"orig|issue|grant|start|open|invoice|approv|sign|fund|契約|請求",
        r"^(date|日付)$",
    ),
    "rate": (r"exchange|fx|default|type|為替", r"\bint|coupon|apr\b|利", r"rate|率"),
}
"""For a drafted mapping: words that rule a header out, then words for it, the strongest first."""

CATEGORIES = {
    "prime": "優良, 優良先, 優良格付",
    "middle": "中間, 中間先, 中間格付",
    "assess": "要判定, 要判定先, 要判定格付",
    "watch": "その他要注意先, その他要注意, その他の要注意先",
    "special_attention": "要管理先, 要管理",
    "doubtful": "破綻懸念先, 破綻懸念, 破たん懸念先",
    "de_facto_bankrupt": "実質破綻先, 実質破綻, 実質破たん先",
    "bankrupt": "破綻先, 破綻, 破たん先",
}

SPANNING_CATEGORIES = {
    word: parts
    for words, parts in {
        "正常先 正常 normal": "borrower_categories.normal",
        "要注意先 要注意": "borrower_categories.needing_attention",
    }.items()
    for word in words.split()
}

CHOICES = CATEGORIES | {  # not a message
    "origination": "実行, 新規実行, 貸出実行, 新規貸出, 新規",
    "amendment": "契約内容変更, 属性変更",
    "modification": "条件変更, 貸出条件変更",
    "drawdown": "追加実行, 追加貸出, 引出, 引出し, 引き出し",
    "repayment": "返済, 元本返済, 元金返済, 約定返済, 繰上返済, 弁済",
    "write_off": "charge off, 償却, 直接償却, 貸倒償却, 貸出金償却",
    "recovery": "償却後回収, 償却債権取立, 償却債権回収",
    "instalment": "installment, 返済予定",
    "accrued_interest": "未収利息",
    "unamortised_fee": "unamortized fee",
    "sale": "売却, 債権売却, 債権譲渡",
    "foreclosure": "担保権実行",
    "rating": "格付, 格付け, 格付変更",
    "arrears": "延滞",
    "collateral": "担保, 担保評価",
    "flag": "フラグ",
    "judgement": "judgment, 個別判断",
    "rebuttal": "反証",
    "overlay": "オーバーレイ",
    "exchange_rate": "fx rate, 為替レート, 為替相場",
    "loan": "term loan, 貸出金, 貸付金, 貸出, 証書貸付, 手形貸付",
    "bond": "債券, 社債",
    "lease": "リース, リース債権, リース投資資産",
    "trade_receivable": "売掛金, 受取手形, 営業債権, 売上債権",
    "revolving": "当座貸越, リボルビング, カードローン",
    "commitment": "loan commitment, コミットメント, 貸出コミットメント",
    "guarantee": "financial guarantee, 保証, 債務保証, 金融保証, 支払承諾",
    "contract_asset": "契約資産",
    "1": "stage 1, s1, ステージ1",
    "2": "stage 2, s2, ステージ2",
    "3": "stage 3, s3, ステージ3",
    "central_bank": "central banks, 中央銀行",
    "general_government": "general governments, 一般政府",
    "credit_institution": "credit institutions, 預金取扱機関",
    "other_financial": "other financial corporations, その他の金融機関",
    "non_financial": "non-financial corporations, 非金融法人",
    "household": "households, 家計",
    "fixed": "fixed rate, 固定, 固定金利",
    "floating": "floating rate, float, variable, variable rate, adjustable, 変動, 変動金利",
    "amortised_cost": "amortized cost, ac, 償却原価",
    "fvoci": "fvtoci",
    "deferred": "猶予, 繰延",
    "waived": "免除",
    "none": "なし, 取引なし",
    "bullet": "一括, 一括返済, 期日一括, 期日一括返済, 期限一括, 期限一括返済, "
    "満期一括, 満期一括返済",
    "equal_principal": "元金均等, 元金均等返済, 元本均等, 元本均等返済",
    "annuity": "元利均等, 元利均等返済",
}

_WITHIN_A_MONTH = (  # not a message
    "weekly fortnightly biweekly twoweekly fourweekly semimonthly 毎週 週次 隔週"
)
"""Losses are measured a month at a time, so these count as one payment a month."""

FREQUENCIES = {  # not a message
    word: months
    for months, words in {
        "1": f"monthly 毎月 月次 {_WITHIN_A_MONTH}",
        "3": "quarterly 四半期 四半期毎",
        "6": "semiannual semiannually halfyearly 半年 半年毎 半期",
        "12": "annual annually yearly 毎年 年次",
    }.items()
    for word in words.split()
}

LOAN_VOCABULARY = Vocabulary(
    headers=HEADERS,
    guesses=GUESSES,
    clues=CLUES,
    shipped_mappings={"fire": Path(__file__).with_name("mappings") / "fire.toml"},
    choices=CHOICES,
    numbers_in_words={"frequency": FREQUENCIES},
    notices_on_words={
        "frequency": dict.fromkeys(_WITHIN_A_MONTH.split(), "values.measured_as_monthly")
    },
    other_terms=("会社", "正常", "注意", "銀行"),
    key="instrument",
    row_kind="event",
    common_words=("sector", "reported_stage"),
    party="borrower",
    balance="balance",
    age="days_past_due",
    other_ages=("maturity", "due_since", "months_past_due"),
    signed=SIGNED_COLUMNS,
    identifiers=("ref", "instrument", "borrower", "facility", "grade", "origination_grade"),
    groupings=("class", "segment", "pool"),
    grades=("grade", "origination_grade"),
    annual_rates=("rate", "effective_rate"),
    period_ends=("as_of",),
    months=("start", "maturity", "first_repayment"),
    durations=("term_months", "remaining_months"),
    shared_with_totals=("as_of", "date", "currency"),
    row_nouns=("loans", "accounts"),
    collective_nouns=("portfolio", "book", "loans", "balance", "全店", "残高"),
    example_constant='kind = "loan"',
)
"""All that `ledger.readers` is told about loans."""

_CATEGORY = Field("category", "choice", tuple(CATEGORIES))


def category_of(word: str) -> str | None:
    """The borrower category that an English or Japanese name stands for.

    正常先 and 要注意先 each span several categories, so they stand for none.
    """
    return choices_of(_CATEGORY, LOAN_VOCABULARY).get(key_of(word))


def spanning_category(key: str, value: str) -> str | None:
    """Why a policy's key cannot take a name such as 正常先. None for any other key or value."""
    if key.endswith("category") and (parts := SPANNING_CATEGORIES.get(key_of(value))):
        return say("borrower_categories.spans_several", key=key, value=value, categories=say(parts))
    return None
