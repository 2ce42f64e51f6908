import warnings

import pytest

import cge
from cge.accounts.roles.inference import Inference
from cge.accounts.roles.namesakes import marked_pairs
from tests.accounts.economies import CIRCUITS, ROLES, hosoe, renamed, sam_of

SAM = sam_of(CIRCUITS)
ORDER = [account for accounts in ROLES.values() for account in accounts]
# Labels in the order of ROLES.
NAMINGS = {
    "codes": ",".join(ORDER),
    "misleading sectors": "Land transport,Capital goods industry,Government services,Taxis,"
    "Household appliances,Capital goods,Public administration,Foreign travel,Investment banking,"
    "Trade margins,Low-skilled labour,High-skilled labour,Gross operating surplus,Land,"
    "Rural households,Urban households,Corporations,General government,Taxes on products,"
    "Import duties,Export taxes,Other taxes on production,Payroll tax,Income tax,Pensions,"
    "Capital account,Changes in inventories,Rest of the world",
    "French": "b1,b2,b3,b4,p1,p2,p3,p4,p5,Marges,Travail non qualifié,Travail qualifié,Capital,"
    "Terre,Ménages ruraux,Ménages urbains,Entreprises,État,TVA,Droits de douane,"
    "Taxes à l'exportation,Impôts sur la production,Cotisations sociales,Impôts directs,Transferts,"
    "Accumulation,Variation des stocks,Reste du monde",
    "Portuguese": "S1,S2,S3,S4,P1,P2,P3,P4,P5,Margens,Trabalho 1,Trabalho 2,Capital,Terra,"
    "Famílias rurais,Famílias urbanas,Empresas,Governo,ICMS,Imposto de importação,"
    "Imposto de exportação,Impostos sobre a produção,Contribuições sociais,Impostos diretos,"
    "Transferências,Poupança,Estoques,Resto do mundo",
    "Chinese": "农业活动,工业活动,服务活动,电力活动,食品,工业品,服务,燃料,电力,"
    "流通费用,非熟练劳动,熟练劳动,"
    "资本,土地,农村居民,城镇居民,企业,政府,增值税,关税,出口税,生产税,社会保险,所得税,转移支付,储蓄投资,"
    "存货变动,国外",
    "capitals": "AAGR-A,AIND-A,ASRV-A,AELE-A,CAGR-C,CIND-C,CSRV-C,CFUEL-C,CELE-C,TRNC-D,LAB1,LAB2,"
    "CAP,LND,HRUR,HURB,ENT,GOV,STAX,TAR,ETAX,ATAX,FTAX,YTAX,TRANSFERS,S-I,DSTK,ROW",
}


def by_account(roles):
    return {account: role for role, accounts in roles.items() for account in accounts}


@pytest.mark.parametrize("naming", NAMINGS)
def test_labels_of_many_makes(naming):
    names = dict(zip(ORDER, NAMINGS[naming].split(","), strict=True))
    found = Inference(renamed(SAM, names)).roles
    assert by_account(found) == {names[a]: role for a, role in by_account(ROLES).items()}


def test_without_labels_every_mistake_is_a_doubt():
    names = {account: str(number) for number, account in enumerate(ORDER)}
    inference = Inference(renamed(SAM, names))
    found, true = by_account(inference.roles), by_account(ROLES)
    wrong = {names[a] for a in ORDER if found[names[a]] != true[a]}
    assert wrong <= set(inference.doubts)
    assert {true[a] for a in ORDER if names[a] in wrong}.isdisjoint(
        {"activity", "commodity", "household", "government", "world", "investment"}
    )


def test_descriptions_stand_in_for_labels():
    codes = {account: f"{number:03}" for number, account in enumerate(ORDER)}
    texts = dict(zip(codes.values(), NAMINGS["French"].split(","), strict=True))
    sam = cge.SAM(renamed(SAM, codes).frame, descriptions=texts)
    assert by_account(Inference(sam).roles) == {codes[a]: r for a, r in by_account(ROLES).items()}


def test_combined_sectors_need_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        roles = cge.infer_roles(hosoe())
    assert roles["sector"] == ["BRD", "MLK"]
    assert (roles["import_tax"], roles["production_tax"]) == (["TRF"], ["IDT"])


def test_the_chained_accounts_of_a_national_accounting_matrix():
    earning = "wages hh_primary hh_secondary"
    sam = sam_of(
        {
            f"hh_use p1 i1 {earning}": 40,
            f"hh_use p2 i2 {earning}": 60,
            "i1 p2 i2 p1": 20,
            "gfcf p1 i1 surplus corp_primary corp_capital": 20,
            f"gfcf p1 i1 {earning} hh_use hh_capital financial_account corp_capital": 6,
            f"gov_use p2 i2 {earning} income_taxes gov_secondary": 20,
            "gov_use subsidies p2 taxes_on_products gov_secondary": 3,
            "p1 row_current p2 i2": 25,
            "p1 row_current row_capital financial_account corp_capital gfcf": 5,
        }
    )
    roles = Inference(sam).roles
    assert roles["household"] == ["hh_use"]
    assert {"hh_capital", "row_capital", "financial_account"} < set(roles["investment"])
    assert "subsidies" in roles["sales_tax"]
    reform = cge.Scenario("reform", sales_tax=0)
    cge.standard_model(sam, roles).solve(reform, solver="newton").sam().check(1e-8)


def test_doubts_are_warned_of():
    with pytest.warns(cge.CGEWarning, match="'zz' is taken as"):
        cge.infer_roles(renamed(SAM, {"mtax": "zz"}))


def test_an_empty_sam_is_refused():
    with pytest.raises(cge.DataError, match="no payments"):
        cge.infer_roles(SAM._with_values(0 * SAM.values))


PUBLIC = {
    "gov made_goods maker skilled urban dtax": 40,
    "gov made_goods maker cservices aservices skilled urban dtax": 15,
    "urban made_goods maker capital ent": 3,
}


@pytest.mark.parametrize(
    ("activity", "commodity"),
    [
        ("a-GOV", "c-GOV"),
        ("GOV_1", "GOV_2"),
        ("Act_Gobierno", "prod_Gobierno"),
        ("Government services (industry)", "Government services"),
        ("State administration", "State services"),
        ("Households as employers", "Services of households"),
        ("Non-profit firms", "Services of non-profit firms"),
        ("Social work", "Social services"),
        ("Investment funds", "Investment services"),
        ("Foreign affairs", "Foreign service"),
        ("Tax collection", "Tax services"),
        ("Land registry", "Land records"),
    ],
)
def test_a_sector_named_like_an_institution_is_a_sector(activity, commodity):
    sam = renamed(sam_of(CIRCUITS, PUBLIC), {"maker": activity, "made_goods": commodity})
    expected = by_account(ROLES) | {activity: "activity", commodity: "commodity"}
    assert by_account(Inference(sam).roles) == expected


@pytest.mark.parametrize("name", ["Government services", "State", "Household services"])
def test_so_is_a_combined_sector(name):
    public = sam_of({f"GOV x {paid} HOH": 9 for paid in ("LAB", "BRD LAB", "CAP")})
    frame = hosoe().frame.add(public.frame, fill_value=0).fillna(0)
    roles = Inference(renamed(cge.SAM(frame), {"x": name})).roles
    assert (set(roles["sector"]), roles["government"]) == ({"BRD", "MLK", name}, ["GOV"])


def test_a_government_that_employs_labour_is_still_the_government():
    sam = sam_of(CIRCUITS, {"gov skilled urban dtax": 80})
    assert by_account(Inference(sam).roles) == by_account(ROLES)


def test_only_pairs_of_sectors_are_marked_by_a_and_c():
    labels = ["a-farm", "c-farm", "a-GOV", "c-GOV", "a-tax", "c-tax", "hh a", "hh b", "hh c"]
    assert marked_pairs(labels) == {0: "activity", 1: "commodity", 2: "activity", 3: "commodity"}
    assert marked_pairs(["labour A", "labour C", "household A", "household C"]) == {}


def test_canada_has_a_public_sector_and_governments():
    canada = cge.load_accounts("canada_2007").national()
    roles = cge.infer_roles(canada.sam())
    assert roles["activity"] == [f"a-{sector}" for sector in canada.sectors.index]
    assert roles["commodity"] == [f"c-{sector}" for sector in canada.sectors.index]
    assert all(account.endswith("government") for account in roles["government"])
