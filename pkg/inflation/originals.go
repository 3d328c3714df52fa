package inflation

import "github.com/postsel-go/postsel/internal/table/fetch"

// The places of the originals in published.Originals.
const (
	consumerPrices = iota
	gdpGrowth
	gdpPerHead
	growthPerHead
	moneyGrowth
	privateCredit
	exports
	imports
	over65
	resourceRents
	governmentDebt
	netLending
	brent
	countryList
)

const datasets = "https://raw.githubusercontent.com/datasets/"

var published = fetch.Declare(fetch.File{Path: "inflation/inflation_panel.csv", Prepare: merge, Originals: []fetch.Original{
	consumerPrices: indicator("fp.cpi.totl.zg", "82113415febb0b32411c86a17940fd857970a2b5f369d724c5529432f526bc34"),
	gdpGrowth:      indicator("ny.gdp.mktp.kd.zg", "5468bc4339dd2ea3e677adea1319b40b98640d9c5997b43961196e726bcf3e8a"),
	gdpPerHead:     indicator("ny.gdp.pcap.cd", "77c7f7b01151f21558ad08df402f865b4469aafbd00c6907f0586caec8f5900e"),
	growthPerHead:  indicator("ny.gdp.pcap.kd.zg", "02bb6589896e179d2181a7e9fcac76d47b397fbd845967768abe9dfbe9bb2f97"),
	moneyGrowth:    indicator("fm.lbl.bmny.zg", "4aa4d02f65d9cd4358f18a09dc8dbdc182f8b3442ce5d9e31314e591b7abcdcb"),
	privateCredit:  indicator("fs.ast.prvt.gd.zs", "3c799bc07bfcab1389d5083cc8dc4e3a13737efc256f6aaeca8ece4a32296675"),
	exports:        indicator("ne.exp.gnfs.zs", "323759e9d4b217da54a2f0a3df16e70077eb83422e3dba08628a32dc48783607"),
	imports:        indicator("ne.imp.gnfs.zs", "f64a1dd8ba2ac40d263b91b89f7ab35869e151e007d919615699d1403ddcfba5"),
	over65:         indicator("sp.pop.65up.to.zs", "67103d4bce8f6925ba2085403470037e36860e07bafa2c13449ea7a8524d6883"),
	resourceRents:  indicator("ny.gdp.totl.rt.zs", "1f04f17e93b0b98cc2c93922fb147a728c1311783a6e44efa84eb92e05d6d793"),
	governmentDebt: indicator("gc.dod.totl.gd.zs", "6d2de73b5f4516352b061924ab000ad091aa4d3e878e67f4910386c49358afac"),
	netLending:     indicator("gc.nld.totl.gd.zs", "fe20fce011cd76d6fb5a753800e6e18fadf26c8c1617db6555e0f9719d0b1993"),
	brent: {
		Path:   "inflation/original/brent-year.csv",
		URL:    datasets + "oil-prices/2d75ce3a792c2f152619c10272e86052be3a8390/data/brent-year.csv",
		SHA256: "acfd0d8a75e06d53bf204762256d515f464f7317ddf6796bbaef0f2862cec16b",
	},
	countryList: {
		Path:   "inflation/original/country-codes.csv",
		URL:    datasets + "country-codes/caa72d1e0e5af8876c170bb36a9e4d64a01bba88/data/country-codes.csv",
		SHA256: "67b009b529330b0a6043551189f43faa785c9c3cc0011ad2bdb4eac876356c43",
	},
}})

// indicator is one of the World Development Indicators, as of 1 July 2026.
func indicator(code, sha256 string) fetch.Original {
	return fetch.Original{
		Path:   "inflation/original/" + code + ".csv",
		URL:    datasets + "world-development-indicators/4ebec5a2273f531ba238a34dbe440394dc5a6c4b/indicators/" + code + "/data.csv",
		SHA256: sha256,
	}
}
