"""What other systems call our columns: one table, for warnings and for proposed mappings.

Nothing is ever read because it is listed here. A match only leads to a warning with the flag to
add, or to a `Guess` that the user can accept. The spellings are those of exports from Odoo,
ERPNext, Shopify, Business Central, QuickBooks and SAP, and of the trade at large.

Spellings are separated by commas, and the likeliest comes first. Case, punctuation, the order of
the words and anything in brackets do not count. A `?` marks one that often means something else.
"""

from .account import FileKind

_SKU = (
    "sku, variant sku, lineitem sku, internal reference, default code, item code, stock code, "
    "product code, item no, item number, item id, product id, product no, product number, "
    "article no, article number, part no, part number, material, material number, matnr, item, "
    "product, product service, product variant, product template, article, part, no?, code?, "
    "barcode?, ean?, upc?, gtin?, item name?, product name?, product service name?"
)
_SUPPLIER = (
    "supplier, vendor, default supplier, preferred vendor, preferred supplier, vendor no, "
    "supplier no, vendor code, supplier code, vendor id, supplier id, vendor name, supplier name, "
    "vendors, buy from vendor no, fixed vendor, lifnr"
)
_LEAD_TIME = (
    "lead time, delivery lead time, lead time calculation, delivery time, planned delivery time, "
    "planned deliv time, vendor lead time, supplier lead time, purchase lead time, plifz, lead?"
)
_TERMS = (
    "payment terms, terms, credit terms, vendor terms, supplier terms, vendor payment terms, "
    "terms payment, payment terms code?, default payment terms template?, zterm?"
)
_COST = (
    "unit cost, cost, purchase price, standard cost, standard price, cost price, buy price, "
    "vendor price, supplier price, purchase cost, last cost, item cost, cost item, "
    "direct unit cost, last direct cost, last purchase rate, valuation rate?, moving price?"
)
_COST_PER = (
    "conversion factor, uom conversion factor, price unit, peinh, qty unit measure, "
    "units purchase unit, purchase factor"
)
_FREIGHT = "freight, shipping, shipping cost, freight cost, freight charge, delivery charge"
_OUTSTANDING = "outstanding qty, open qty, pending qty, remaining qty, still to be delivered"
_AVAILABLE = "available?, qty available?, available stock?, free to use qty?, free stock?"
_DUE = (
    "due, expected arrival, expected receipt date, expected delivery date, expected date, "
    "delivery date?, required by, schedule date, planned receipt date, date planned, "
    "receipt date, eta, eindt, due date?"
)

_ITEMS = {
    "sku": f"{_SKU}, handle?, name?",
    "supplier": _SUPPLIER,
    "demand": "usage, consumption, units sold, qty sold, sales qty, sales volume, demand qty, "
    "forecast, sales units",
    "unit_cost": _COST,
    "cost_per": _COST_PER,
    "reference_price": "list price, selling price, sales price, sell price, retail price, "
    "current price, variant price, standard selling rate, sales price rate, rrp, msrp, unit price?",
    "order_cost": "ordering cost, po cost",
    "holding_rate": "carrying, carrying cost",
    "min_order": "moq, min order qty, min qty, min lot size, min order size, min purchase qty, "
    "bstmi",
    "max_order": "max order qty, max lot size, max order size",
    "pack_size": "case pack, case size, case qty, pack qty, units case, units pack, "
    "order multiple, order qty multiple, multiple, rounding value, order increment, carton qty",
    "payment_terms": _TERMS,
    "freight": _FREIGHT,
    "lead_time": _LEAD_TIME,
    "shelf_life": "shelf life, total shelf life, expiration time",
    "on_hand": "on hand, qty on hand, stock on hand, qoh, soh, actual qty, variant inventory qty, "
    "inventory, inventory qty, unrestricted, unrestricted stock, labst, stock qty, current stock, "
    f"balance qty, stock?, {_AVAILABLE}",
    "reserved": "reserved, reserved qty, reserved stock, committed, qty committed, allocated, "
    "qty allocated, qty on sales order, qty on so, outgoing",
    "on_order": "on order, qty on order, open po qty, incoming, incoming qty, "
    "qty on purchase order, qty on po, on po, on order stock, ordered qty?",
    "discontinued": "discontinued, obsolete, disabled, blocked, purchasing blocked, inactive, "
    "archived, do not reorder, deletion flag",
    "current_quantity": "order qty, typical order qty, reorder qty, usual order qty",
}
_SUPPLIERS = {
    "supplier": f"{_SUPPLIER}, no?, name?, display name?, company?, company name?",
    "order_cost": "ordering cost, po cost, order fee, cost order",
    "min_order_value": "min order value, min order amount, min value, min spend, mov, "
    "min purchase amount, min order?",
    "free_freight_from": "free freight from, free shipping over, free shipping from, "
    "free shipping above, free shipping threshold, free shipping min, free freight over, "
    "free freight above, free freight threshold, free freight min, free delivery over, "
    "free delivery from, free delivery above, carriage paid, carriage paid over, "
    "prepaid freight min, free shipping?, free freight?",
    "freight": _FREIGHT,
    "payment_terms": _TERMS,
    "lead_time": _LEAD_TIME,
    "min_order": _ITEMS["min_order"],
    "cycle": "order cycle, order frequency, order interval",
}
_PRICE_LIST = {
    "sku": _SKU,
    "supplier": _SUPPLIER,
    "from_quantity": "min qty, break qty, from qty, scale qty, moq, min order qty, qty",
    "unit_cost": f"{_COST}, net price, price list rate, netpr, unit price?, price?, rate?, net?",
    "cost_per": _COST_PER,
    "lead_time": _LEAD_TIME,
    "valid_from": "valid from, start date, starting date, effective from, effective date, "
    "from date, datab",
    "valid_to": "valid to, valid upto, valid until, valid till, end date, ending date, "
    "effective to, to date, expiry date, expiration date, expires, datbi",
}
_SALES = {
    "sku": f"{_SKU}, lineitem name?",
    "date": "date, order date, invoice date, posting date, transaction date, sale date, "
    "sales date, created at, billing date, document date, txn date, fkdat, datum, "
    "shipment date?, period?",
    "units": "units, qty, lineitem qty, qty sold, units sold, sales qty, net qty, net items sold, "
    "invoiced qty, billed qty, stock qty, qty ordered, qty delivered, fkimg, sold, volume?, move?",
    "price": "price, unit price, lineitem price, sales price, selling price, net price, rate, "
    "net rate, unit price excl vat, price each",
    "amount": "amount, line amount, line total, net amount, net sales, net value, sales amount, "
    "line amount excl vat, revenue, netwr, untaxed total?, subtotal?, total?, sales?",
    "discount": "discount, line discount, disc, discount pct, discount percent, "
    "discount percentage",
    "in_stock": "in stock, availability, available?, on shelf",
    "unit_cost": _COST,
}
_OPEN_ORDERS = {
    "sku": _SKU,
    "quantity": f"{_OUTSTANDING}, qty, order qty, qty ordered, menge",
    "due": _DUE,
}

NAMES: dict[FileKind, dict[str, str]] = {
    "items": _ITEMS,
    "suppliers": _SUPPLIERS,
    "joined table": _PRICE_LIST | _ITEMS | {"unit_cost": f"{_COST}, net price?, rate?"},
    "price list": _ITEMS | _PRICE_LIST,
    "sales": _SALES,
    "open orders": _OPEN_ORDERS,
}

# Headers that have the words of a spelling above, but mean something else in this order.
FALSE_FRIENDS = ("price list",)

# Columns that are no input, but change what the other columns mean.
QUALIFIERS = {
    "status": "status, order status, financial status, invoice status, line status, "
    "item status, docstatus, document type, transaction type, entry type, voucher type, "
    "billing type, movement type",
    "struck out": "cancelled, canceled, is cancelled, cancelled at, void, voided, is return, "
    "reversed, deleted",
    "active": "active, is active, enabled, can be purchased, is purchase item",
    "currency": "currency, currency code, curr, ccy, crcy, waers, billing currency, "
    "default currency, supplier currency, vendor currency, purchase currency",
    "location": "warehouse, location, location code, location name, warehouse code, store, site, "
    "branch, depot, plant, storage location, bin, werks, lgort",
    "unit": "purchase uom, purchase unit, purchase unit measure, default purchase unit measure, "
    "order unit, buying unit, uom, unit, unit measure, unit measure code, sales unit",
    "due": _DUE,
    "money off": "discount amount, lineitem discount, line discount amount, discounts",
    "available": _AVAILABLE,
    "outstanding": _OUTSTANDING,
    "received": "received, received qty, qty received, delivered qty",
}

# Cells that mark a row as one that should not count, whatever their column is called.
_VOID = "cancelled, canceled, cancel, void, voided, deleted, rejected, draft"
_RETIRED = "discontinued, obsolete, inactive, archived, blocked, disabled, end of life, expired"
DEAD_ROWS: dict[FileKind, str] = {
    "items": f"{_VOID}, {_RETIRED}",
    "suppliers": _RETIRED,
    "joined table": f"{_VOID}, {_RETIRED}",
    "price list": f"{_VOID}, {_RETIRED}, standard selling",
    "sales": f"{_VOID}, failed, refunded, refund, returned, return, credit note, credit memo, "
    "sales return, quote, quotation, quotation sent, estimate, pro forma, adjustment, "
    "positive adjmt., negative adjmt., write-off, write off, scrap",
    "open orders": f"{_VOID}, closed, completed, done, received, fully received, rfq, rfq sent",
}

# Units of measure that hold several pieces.
PACKS = "box, case, carton, ctn, cs, bx, pack, pk, pallet, dozen, doz, dz, crate, tray, bundle"
